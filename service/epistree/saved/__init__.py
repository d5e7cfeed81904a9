"""A calibration as users save it and send it back, and the models that it makes."""
