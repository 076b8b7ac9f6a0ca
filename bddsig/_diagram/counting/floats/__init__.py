"""The signature in floats, from the top down or from the bottom up."""
