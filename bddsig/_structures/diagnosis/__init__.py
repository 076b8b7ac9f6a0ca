"""Where a system is weak: importance, minimal cuts and paths, and what-ifs."""

from bddsig._structures.diagnosis.importance import Importance

__all__ = ["Importance"]
