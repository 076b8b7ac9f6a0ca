"""A system's lifetime from the lifetime distributions of its components."""
