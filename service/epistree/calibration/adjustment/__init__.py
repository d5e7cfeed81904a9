"""Fits the smooth adjustment and the one set of weights of a hazard calibration."""
