"""The options of `bddsig info`."""

from dataclasses import dataclass

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import File, Limits, What

__all__ = ["InfoOptions"]


@dataclass(frozen=True)
class InfoOptions:
    """Show what was understood of a file; with terminals, also how big the job is."""

    file: File
    what: What
    reading: Reading
    limits: Limits
