"""One self-contained page that sets a calibration before a review panel."""
