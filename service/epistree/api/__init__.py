"""The HTTP layer: convert, call one function, convert back."""
