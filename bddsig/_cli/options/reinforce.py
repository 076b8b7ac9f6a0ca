"""The options of `bddsig reinforce`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Chances, File, Limits, Rates, Tolerance, What
from bddsig._cli.parsing import option

__all__ = ["ReinforceOptions"]


@dataclass(frozen=True)
class ReinforceOptions:
    """Rank new links by the downtime or the unserved demand that each would save."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    rates: Rates
    candidates: Annotated[
        str | None,
        option("A table of new links: from, to, and any length or cost.", metavar="FILE"),
    ] = None
    within: Annotated[
        str | None, option("Try all unlinked nodes this close, such as 50km.", metavar="LENGTH")
    ] = None
    demand: Annotated[
        str | None, option("The attribute with each target's demand.", metavar="KEY")
    ] = None
    p: Chances = None
    tolerance: Tolerance = None
    rows: Annotated[int, option("Show this many (10); CSV and JSON have all.", metavar="N")] = 10
    output: Annotated[
        Path | None, option("Save the whole table: .csv.", "-o", "--output", metavar="FILE")
    ] = None
