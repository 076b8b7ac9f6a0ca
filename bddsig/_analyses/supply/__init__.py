"""Questions about every target of a network at once."""
