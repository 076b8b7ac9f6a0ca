"""From a machine to its reduced diagram."""
