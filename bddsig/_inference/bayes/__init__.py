"""Bayesian prediction from test data, with one prior or a set of them."""
