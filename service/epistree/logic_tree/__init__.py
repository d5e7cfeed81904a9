"""The logic tree: its branches, and how it is built, reweighted, read and written."""
