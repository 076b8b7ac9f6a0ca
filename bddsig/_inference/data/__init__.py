"""Test and field data: what was seen, the tables that hold it, and models fitted to it."""
