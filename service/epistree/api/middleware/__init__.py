"""What every request passes through, as plain ASGI: it must not buffer streams."""
