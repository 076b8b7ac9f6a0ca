"""Elimination along a tree: the chance that each target of a network is cut off."""
