"""`epistree serve` and `epistree openapi`."""

import json
import os
import sys
import tempfile
from contextlib import ExitStack
from typing import Annotated

import typer

from epistree.errors import EpistreeError


def serve(
    host: Annotated[str, typer.Option(help="0.0.0.0 listens on every interface.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes.")] = 1,
) -> None:
    """Start the service. EPISTREE_* variables hold its other settings."""
    from logging import getLogger
    from logging.config import dictConfig

    import uvicorn

    from epistree.api.logs import log_config
    from epistree.settings import read_settings, unread_variables

    try:
        settings = read_settings()
    except EpistreeError as error:
        sys.exit(str(error))
    if unread := unread_variables():
        dictConfig(log_config(settings.log_level))
        getLogger("epistree").warning("The service has no such setting: %s.", ", ".join(unread))
    with ExitStack() as stack:
        if workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="epistree-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "epistree.api.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            ws="none",
            proxy_headers=False,
            server_header=False,
            access_log=False,
            log_config=log_config(settings.log_level),
            timeout_graceful_shutdown=settings.shutdown_seconds,
            # Longer than a proxy keeps idle connections, so that it never reuses a closing one.
            timeout_keep_alive=75,
        )


def openapi() -> None:
    """Print the OpenAPI document."""
    from epistree.api.app import create_app
    from epistree.settings import Settings

    # The defaults: the document does not depend on the shell's variables.
    print(json.dumps(create_app(Settings.model_construct()).openapi(), indent=2))
