"""The options of `bddsig reliability`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Chances, Effort, File, Rates, Tolerance, What
from bddsig._cli.parsing import option

__all__ = ["ReliabilityOptions"]


@dataclass(frozen=True)
class ReliabilityOptions:
    """Compute the probability that the system works."""

    file: File
    what: What
    reading: Reading
    effort: Effort
    rates: Rates
    p: Chances = None
    tolerance: Tolerance = None
    dependence: Annotated[str, option("independent (the default) or unknown.", metavar="KIND")] = (
        "independent"
    )
    require: Annotated[
        str | None, option("Judge 'at least P', computing no more than that needs.", metavar="P")
    ] = None
