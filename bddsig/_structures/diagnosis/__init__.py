"""Where a system is weak: importance, minimal cuts and paths, and what-ifs."""

__all__: list[str] = []
