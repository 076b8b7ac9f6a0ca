"""Probabilities, rates and bounds: how they are given, checked and rounded."""
