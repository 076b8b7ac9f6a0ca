"""Compile the gates of `logic` into diagrams."""
