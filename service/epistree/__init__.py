"""Ground-motion model weights, epistemic uncertainty and logic trees."""

__version__ = "0.1.0"
