"""The `epistree` command. Heavy imports wait until a command needs them."""

import json

import typer

main = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@main.command()
def serve(host: str = "127.0.0.1", port: int = 8000, workers: int = 1) -> None:
    """Start the service."""
    import uvicorn

    uvicorn.run("epistree.api.app:create_app", factory=True, host=host, port=port, workers=workers)


@main.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from epistree.api.app import create_app

    print(json.dumps(create_app().openapi(), indent=2))
