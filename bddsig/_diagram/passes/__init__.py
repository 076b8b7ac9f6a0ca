"""What else a diagram tells: probabilities, differences, minimal sets and cheapest paths."""
