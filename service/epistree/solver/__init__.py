"""From a covariance matrix to weights."""
