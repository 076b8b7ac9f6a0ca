"""The sets of components whose failure stops a system, or cuts off its targets."""
