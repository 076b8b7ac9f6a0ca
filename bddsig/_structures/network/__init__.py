"""Structures that are networks."""
