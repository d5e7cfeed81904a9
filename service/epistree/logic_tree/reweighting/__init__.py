"""Scores the branches of an existing tree on records, and gives them new weights."""
