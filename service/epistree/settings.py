"""Settings, read from EPISTREE_* environment variables. docs/deployment.md lists them."""

import os
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _split(value: Any) -> Any:
    return [item.strip() for item in value.split(",")] if isinstance(value, str) else value


Key = Annotated[SecretStr, Field(min_length=16)]
Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/\s]+)$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="EPISTREE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    api_keys: Annotated[tuple[Key, ...], NoDecode, BeforeValidator(_split)] = ()
    cors_origins: Annotated[tuple[Origin, ...], NoDecode, BeforeValidator(_split)] = ()
    max_body_mb: float = Field(default=256, gt=0, allow_inf_nan=False)
    heavy_requests: int = Field(default=min(max(os.cpu_count() or 1, 2), 4), ge=1)
    waiting_requests: int = Field(default=16, ge=0)
    shutdown_seconds: int = Field(default=120, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    dask_scheduler: str | None = None

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return str(level).lower()
