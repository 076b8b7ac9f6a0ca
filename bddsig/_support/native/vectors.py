"""The shapes that the vector instructions work on."""

__all__ = ["LANES", "PATHS", "SHIFTS"]

LANES = 8
"""The floats in a vector."""

PATHS, SHIFTS = 8, 4
"""The ways through three levels, and the numbers of places that one can move along a row."""
