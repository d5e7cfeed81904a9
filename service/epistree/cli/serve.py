"""`epistree serve` and `epistree openapi`."""

import json


def serve(host: str = "127.0.0.1", port: int = 8000, workers: int = 1) -> None:
    """Start the service."""
    import uvicorn

    uvicorn.run("epistree.api.app:create_app", factory=True, host=host, port=port, workers=workers)


def openapi() -> None:
    """Print the OpenAPI document."""
    from epistree.api.app import create_app

    print(json.dumps(create_app().openapi(), indent=2))
