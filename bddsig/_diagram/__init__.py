"""The levelled decision diagram: how it is built, and the passes over it."""
