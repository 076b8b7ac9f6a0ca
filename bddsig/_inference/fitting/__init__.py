"""Distributions of greatest likelihood, from data on components or on whole systems."""
