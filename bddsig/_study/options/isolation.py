"""The options for valves, protection, tanks and long outages."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._study.options.declaring import Option, option

__all__ = ["Isolation"]


def _own(text: str, *flags: str, metavar: str | None = None) -> Option:
    return option(text, *flags, panel="Valves and protection", metavar=metavar)


@dataclass(frozen=True)
class Isolation:
    """What a fault takes out, and which outages count. A model's [isolation] has the same keys."""

    valves: Annotated[
        str | None,
        _own("A table (link, node), a map of points, or a test: valve_type=TCV.", metavar="FILE"),
    ] = None
    valve_failure: Annotated[
        str | None, _own("The chance that a valve fails to close.", metavar="P")
    ] = None
    switching: Annotated[
        str | None, _own("Count breakers and switches; one takes this long: 1h.", metavar="TIME")
    ] = None
    feeder_breakers: Annotated[
        bool, _own("Assume a breaker at the head of each feeder.", "--feeder-breakers")
    ] = False
    longer_than: Annotated[
        str | None, _own("Count only outages longer than this: 3h, 5min.", metavar="TIME")
    ] = None
    tanks: Annotated[bool, _own("Tanks supply until their volume is used.", "--tanks")] = False
