"""From a networkx graph to a diagram, by the frontier method."""
