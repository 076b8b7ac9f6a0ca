"""Pictures of signatures, curves, networks and diagrams, with matplotlib, and the report."""
