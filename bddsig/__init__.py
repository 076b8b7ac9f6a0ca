"""Survival signatures and reliability of network-shaped systems, by decision diagrams."""

import importlib as _importlib
import typing as _typing

from bddsig._support.version import VERSION as _VERSION

__version__ = _VERSION

if _typing.TYPE_CHECKING:
    from bddsig._public import *  # noqa: F403
else:
    # The names are loaded at first use, so that the command line starts with only what it needs.

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            public = _importlib.import_module("bddsig._public")
            globals().update({key: getattr(public, key) for key in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'bddsig' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        __getattr__("__all__")
        return sorted(globals())
