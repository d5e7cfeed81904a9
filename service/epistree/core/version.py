"""The release number. Every saved file names it."""

__version__ = "0.2.0"
