"""Estimates of the signature from random states, for systems that no diagram can hold."""
