"""Earthquake probabilities from recurrence models, for one fault and for a region."""
