"""Nonparametric predictive inference from test data."""
