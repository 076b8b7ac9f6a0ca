"""The options of `bddsig report`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Chances, Demand, File, Limits, Rates, Tolerance, What
from bddsig._cli.parsing import option

__all__ = ["ReportOptions"]


@dataclass(frozen=True)
class ReportOptions:
    """Write one HTML page: the result, a map, what to fix, who is at risk, and the cuts."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    rates: Rates
    weights: Demand
    output: Annotated[Path, option("The page to write.", "-o", "--output", metavar="FILE")]
    p: Chances = None
    tolerance: Tolerance = None
    max_width: Annotated[int | None, option("Give only bounds, at this width.", metavar="N")] = None
