"""The formats of power grids."""
