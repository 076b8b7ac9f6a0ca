"""Diagrams from the bottom up, gate by gate."""
