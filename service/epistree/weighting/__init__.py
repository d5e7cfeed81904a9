"""The weighting methods, and the weights that they give for a covariance matrix."""
