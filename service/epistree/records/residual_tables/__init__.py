"""Reads tables that already hold residuals, or predictions beside observations."""
