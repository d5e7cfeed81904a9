"""Logic-tree files: OpenQuake NRML, the USGS forms, and CSV."""
