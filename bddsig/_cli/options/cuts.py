"""The options of `bddsig cuts`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import File, Limits, Plot, What
from bddsig._cli.parsing import option

__all__ = ["JSON_ROWS", "ROWS", "CutsOptions"]


ROWS, JSON_ROWS = 40, 100_000


@dataclass(frozen=True)
class CutsOptions:
    """List the smallest sets whose failure stops the system. --plot draws its diagram."""

    file: File
    what: What
    reading: Reading
    limits: Limits
    paths: Annotated[bool, option("List minimal paths instead.", "--paths")] = False
    max_size: Annotated[
        int | None, option("Go up to this size; else two above the smallest.", metavar="N")
    ] = None
    rows: Annotated[
        int | None, option(f"List this many ({ROWS}, or {JSON_ROWS:,} in JSON).", metavar="N")
    ] = None
    plot: Plot = None
