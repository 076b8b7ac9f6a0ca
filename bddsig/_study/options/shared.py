"""The options that several commands share, in groups."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._study.options.declaring import LARGE, LIMITED, WORKING, Option, option
from bddsig._support.errors import InputError

__all__ = [
    "Demand",
    "DemandKey",
    "Effort",
    "Limits",
    "Plot",
    "Rows",
    "Samples",
    "Scheduler",
    "Seed",
    "Service",
    "TimeLimit",
    "Tolerance",
    "TrafficFile",
    "Values",
    "What",
    "saved",
]

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def _what(text: str, *flags: str, metavar: str | None = None) -> Option:
    return option(text, *flags, panel=WORKING, metavar=metavar)


def _limit(text: str, metavar: str) -> Option:
    return option(text, panel=LIMITED, metavar=metavar)


def _rates(text: str, metavar: str) -> Option:
    return option(text, panel="Failure and repair", metavar=metavar)


def _effort(text: str, metavar: str) -> Option:
    return option(text, panel=LARGE, metavar=metavar)


def saved(text: str) -> Option:
    """Describe the main file that a question writes."""
    return option(text, "-o", "--output", metavar="FILE")


Plot = Annotated[Path | None, option("Draw a picture: .png, .svg or .pdf.", metavar="FILE")]
Rows = Annotated[int, option("Rows to show (default 10). Files and JSON have all.", metavar="N")]
TimeLimit = Annotated[
    float | None, _effort("Stop after this long, with the bounds reached.", "SECONDS")
]
Samples = Annotated[int | None, _effort("Give an estimate from N samples.", "N")]
Seed = Annotated[int | None, _effort("A seed that makes random results repeatable.", "N")]
DemandKey = Annotated[str | None, option("The attribute with each target's demand.", metavar="KEY")]
TrafficFile = Annotated[
    str | None, option("Weigh all pairs by a table, a matrix or an SNDlib file.", metavar="FILE")
]
Scheduler = Annotated[str | None, _effort("Use this Dask scheduler.", "ADDRESS")]
Tolerance = Annotated[
    float | None, _effort("Give bounds no further apart than this, such as 1e-9.", "GAP")
]
_Names = list[str] | None


@dataclass(frozen=True)
class What:
    """What fails, and what must be connected."""

    source: Annotated[_Names, _what("A source, by id or label. May repeat.", metavar="NODE")] = None
    target: Annotated[
        _Names,
        _what("A node to be reached (default: all but the sources). May repeat.", metavar="NODE"),
    ] = None
    terminals: Annotated[
        _Names,
        _what(
            "One of several nodes that must all be connected. Repeat it.",
            "--terminal",
            metavar="NODE",
        ),
    ] = None
    all_terminal: Annotated[bool, _what("All nodes must be connected.", "--all-terminal")] = False
    source_where: Annotated[
        _Names, _what("Sources by attribute: kind=reservoir,tank or Pmax>0.", metavar="TEST")
    ] = None
    target_where: Annotated[
        _Names, _what("Targets by attribute, such as demand>0.", metavar="TEST")
    ] = None
    need: Annotated[
        int | None, _what("The system works if K targets are reached.", metavar="K")
    ] = None
    fail: Annotated[str | None, _what("What fails: links, nodes or both.", metavar="WHAT")] = None
    types: Annotated[
        str | None, _what("The attribute with each component's type.", metavar="KEY")
    ] = None
    terminals_fail: Annotated[
        bool, _what("Sources, targets and terminals can fail too.", "--terminals-fail")
    ] = False
    no_terminals_fail: Annotated[
        bool, _what("Sources, targets and terminals never fail.", "--no-terminals-fail")
    ] = False
    risks: Annotated[str | None, _what("The attribute that names shared risks.", metavar="KEY")] = (
        None
    )
    perfect: Annotated[
        _Names,
        _what(
            "A component that never fails: an id, a label, A--B or KEY=VALUE. May repeat.",
            metavar="NAME",
        ),
    ] = None
    failed: Annotated[
        _Names, _what("A component to take as failed. May repeat.", metavar="NAME")
    ] = None
    max_length: Annotated[
        str | None, _limit("Only routes up to this length count: 1600km.", "LENGTH")
    ] = None
    max_hops: Annotated[int | None, _limit("Only routes of at most N links count.", "N")] = None
    length: Annotated[str | None, _limit("The attribute that --max-length limits.", "KEY")] = None
    capacity: Annotated[
        str | None,
        _limit(
            "The attribute with each link's capacity. A flow must then meet the --demand.", "KEY"
        ),
    ] = None
    source_capacity: Annotated[
        str | None, _limit("The attribute with each source's capacity.", "KEY")
    ] = None
    demand: DemandKey = None


@dataclass(frozen=True)
class Values:
    """The components' probabilities, or their failure rates and repair times."""

    p: Annotated[
        _Names,
        option(
            "Probability of working: 0.99, an interval 0.9..0.95, TYPE=0.99, COMPONENT=0.99, or "
            "the name of an attribute. May repeat.",
            "-p",
            metavar="P",
        ),
    ] = None
    rate: Annotated[
        _Names,
        _rates(
            "Failure rate: 0.07/km/year, 500FIT, pump=0.5/year, 'diameter<200mm=0.2/km/year', an "
            "interval 1..2/year, or a column, as in Breaks/year. May repeat.",
            "RATE",
        ),
    ] = None
    mtbf: Annotated[
        _Names,
        _rates("Mean time between failures, in place of a rate: 50000h, pump=2years.", "TIME"),
    ] = None
    repair: Annotated[
        _Names, _rates("Mean time to repair: 12h, pump=3days, or a column, as in MTTR:h.", "TIME")
    ] = None
    missing_length: Annotated[
        str | None, _rates("The length of links that have none: 50km.", "LENGTH")
    ] = None
    time_unit: Annotated[
        str | None, _rates("The unit of time of a fault tree's own rates: h.", "UNIT")
    ] = None


@dataclass(frozen=True)
class Demand:
    """What the targets weigh."""

    demand: DemandKey = None
    customers: Annotated[
        str | None, option("The attribute with each target's number of customers.", metavar="KEY")
    ] = None


@dataclass(frozen=True)
class Service:
    """Whether the question is about the share of the demand that is served."""

    served: Annotated[
        bool, option("Ask about the share of the demand that is reached.", "--served")
    ] = False
    demand: DemandKey = None


@dataclass(frozen=True)
class Limits:
    """The memory limit."""

    memory_limit: Annotated[
        str | None,
        _effort("The most memory to use, such as 4GB (default: 80% of what is free).", "SIZE"),
    ] = None

    @property
    def memory(self) -> float | None:
        """The limit in bytes."""
        if not isinstance(self.memory_limit, str):
            return self.memory_limit
        match = re.fullmatch(r"(\d+\.?\d*(?:e\d\d?)?) ?([kmgt]?)(i?)b?", self.memory_limit.lower())
        if not match:
            raise InputError(f"--memory-limit takes a size such as 4GB, not {self.memory_limit!r}")
        return float(match[1]) * float(1024 if match[3] else 1000) ** _UNITS[match[2]]


@dataclass(frozen=True)
class Effort(Limits):
    """Whether to be exact, to bound or to sample, and where."""

    max_width: Annotated[
        int | None, _effort("Give bounds, from a decision diagram of at most N nodes a level.", "N")
    ] = None
    time_limit: TimeLimit = None
    samples: Samples = None
    seed: Seed = None
    scheduler: Scheduler = None
    tolerance: Tolerance = None

    @property
    def is_limited(self) -> bool:
        """Whether bounds were asked for."""
        return (self.max_width, self.time_limit, self.tolerance) != (None, None, None)

    @property
    def is_plain(self) -> bool:
        """Whether the exact answer was asked for, on this machine."""
        return not self.is_limited and self.samples is None and self.scheduler is None

    def check_seed(self) -> None:
        """Refuse a seed where nothing is drawn at random."""
        if self.seed is not None and self.samples is None:
            raise InputError("--seed has no effect here: nothing is random without --samples")
