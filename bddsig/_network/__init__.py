"""A connectivity problem on numbered nodes, and its simplifications, for every engine."""
