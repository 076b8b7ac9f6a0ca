"""The geometry of maps: coordinate systems, and lines that meet."""
