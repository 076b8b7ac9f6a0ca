"""The options of `bddsig warmup`."""

from dataclasses import dataclass

__all__ = ["WarmupOptions"]


@dataclass(frozen=True)
class WarmupOptions:
    """Compile all kernels now, as for a container or a cluster, so that no later job has to."""
