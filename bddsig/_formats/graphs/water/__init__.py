"""The formats of water networks."""
