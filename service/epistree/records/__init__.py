"""Reads flatfiles and residual tables into records and residuals. Start at `reading.py`."""
