"""Pools the distributions of dependent models (Page and Carlson 2006)."""
