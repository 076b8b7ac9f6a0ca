"""Monotone structure functions that are computed one state at a time, and bounds from that."""
