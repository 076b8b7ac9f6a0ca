"""The options of `bddsig importance`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Chances, File, Limits, Plot, Rates, What
from bddsig._cli.parsing import option

__all__ = ["ImportanceOptions"]


_MEASURES = "birnbaum, criticality, risk_achievement_worth, risk_reduction_worth, structural"


@dataclass(frozen=True)
class ImportanceOptions:
    """Rank the components by how much they matter. Without probabilities, by structure alone."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    rates: Rates
    p: Chances = None
    measure: Annotated[str | None, option(f"Rank by one of: {_MEASURES}.", metavar="NAME")] = None
    rows: Annotated[int, option("Show this many (20); JSON has all.", metavar="N")] = 20
    plot: Plot = None
