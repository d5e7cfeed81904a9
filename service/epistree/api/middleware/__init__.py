"""The middleware that every request passes through. It is plain ASGI, so streams are not held."""
