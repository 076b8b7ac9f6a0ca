"""From a network to a machine, by the frontier method."""
