"""The questions. Each takes a `Structure`, and knows no kind of structure."""
