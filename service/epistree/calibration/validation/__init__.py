"""The evidence for a calibration: held-out scores, intervals, and the verdict."""
