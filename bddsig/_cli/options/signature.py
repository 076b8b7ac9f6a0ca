"""The options of `bddsig signature`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Effort, File, Plot, What
from bddsig._cli.parsing import option

__all__ = ["SignatureOptions"]


@dataclass(frozen=True)
class SignatureOptions:
    """Compute the chance that the system works, given how many of each type work."""

    file: File
    what: What
    reading: Reading
    effort: Effort
    exact: Annotated[bool, option("Give whole-number counts and fractions.", "--exact")] = False
    samaniego: Annotated[bool, option("Give Samaniego's signature too.", "--samaniego")] = False
    output: Annotated[
        Path | None, option("Save every cell: .csv or .json.", "-o", "--output", metavar="FILE")
    ] = None
    plot: Plot = None
