"""The options of `bddsig supply`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import (
    Chances,
    Demand,
    File,
    Limits,
    Plot,
    Rates,
    Tolerance,
    What,
)
from bddsig._cli.parsing import option

__all__ = ["SupplyOptions"]

_PANEL = "Big structures"


@dataclass(frozen=True)
class SupplyOptions:
    """Find each target's risk of being cut off, the demand that goes unserved, and what to fix."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    rates: Rates
    weights: Demand
    p: Chances = None
    tolerance: Tolerance = None
    time_limit: Annotated[
        float | None, option("Give the best bounds by then.", panel=_PANEL, metavar="SECONDS")
    ] = None
    all_pairs: Annotated[
        bool, option("Give the risk between every two nodes instead.", "--all-pairs")
    ] = False
    scheduler: Annotated[
        str | None, option("Run all pairs on this Dask scheduler.", panel=_PANEL, metavar="ADDRESS")
    ] = None
    rows: Annotated[int, option("Show this many (10); CSV and JSON have all.", metavar="N")] = 10
    output: Annotated[
        Path | None, option("Save the whole table: .csv.", "-o", "--output", metavar="FILE")
    ] = None
    plot: Plot = None
