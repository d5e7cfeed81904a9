"""Earthquake and site scenarios: their fields, the usual ones, and how blanks are filled."""
