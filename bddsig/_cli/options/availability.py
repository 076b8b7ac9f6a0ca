"""The options of `bddsig availability`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Chances, File, Limits, Rates, Tolerance, What
from bddsig._cli.parsing import option

__all__ = ["AvailabilityOptions"]


@dataclass(frozen=True)
class AvailabilityOptions:
    """Compute a repaired system's downtime and outages a year, and what sets the outages off."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    rates: Rates
    p: Chances = None
    tolerance: Tolerance = None
    rows: Annotated[int, option("Show this many (10); JSON has all.", metavar="N")] = 10
