"""Turns a flatfile into records, and evaluates the chosen models on them."""
