"""From a diagram to its survival signature: in floats, or exactly."""
