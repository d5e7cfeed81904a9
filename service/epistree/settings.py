"""Settings, read from EPISTREE_* environment variables."""

import os

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EPISTREE_", env_ignore_empty=True, frozen=True)

    heavy_requests: int = Field(default=min(os.cpu_count() or 1, 4), ge=1)
    """Heavy requests that one process works on at a time."""

    waiting_requests: int = Field(default=16, ge=0)
    """Heavy requests that may wait for their turn. More get a 503."""

    dask_scheduler: str | None = None
    """Address of a Dask scheduler for the portfolio study."""
