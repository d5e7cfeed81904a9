"""A typed client for the service.

with Client("http://127.0.0.1:8000") as client:
    calibration = client.calibrate_file("flatfile.csv", {"max_models": 3})
"""

from epistree.client.connection import ServiceError, UnreachableError
from epistree.client.routes import Client

__all__ = ["Client", "ServiceError", "UnreachableError"]
