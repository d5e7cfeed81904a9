"""The export that a stock OpenQuake engine runs: our own source files, and data files for them."""
