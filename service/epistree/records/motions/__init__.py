"""Reads the ground motions of a flatfile, in the right unit and horizontal component."""
