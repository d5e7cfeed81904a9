"""Reads residual tables and flatfiles."""
