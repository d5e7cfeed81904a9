"""A logic tree as OpenQuake's HDF5 tables, which hold any median by magnitude and distance."""
