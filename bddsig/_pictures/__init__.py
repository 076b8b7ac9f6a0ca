"""Pictures of signatures, curves, networks and diagrams, with matplotlib."""

__all__: list[str] = []
