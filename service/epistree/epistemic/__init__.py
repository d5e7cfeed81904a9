"""Uncertainty of the median: sigma_mu models, branches and logic trees."""
