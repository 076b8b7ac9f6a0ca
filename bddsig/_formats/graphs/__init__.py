"""Graph files: one module for each format."""

__all__: list[str] = []
