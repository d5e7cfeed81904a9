"""A whole study: every tectonic class of a flatfile, one tree, one report and their folder."""
