"""Graph files: one module for each format."""

from bddsig._formats.graphs.read import read_graph

__all__ = ["read_graph"]
