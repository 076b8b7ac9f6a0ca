"""What `Study` takes, and what each of its methods and the command of the same name take.

Every start of the program makes these classes, so they have no methods that nobody calls.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._study.options.declaring import Option, option
from bddsig._study.options.isolation import Isolation
from bddsig._study.options.reading import Reading
from bddsig._study.options.shared import (
    Demand,
    DemandKey,
    Effort,
    Limits,
    Plot,
    Rows,
    Samples,
    Scheduler,
    Seed,
    Service,
    TimeLimit,
    Tolerance,
    TrafficFile,
    Values,
    What,
    saved,
)
from bddsig._study.options.survival import Data, Moment, Requirement, SurvivalOptions

__all__ = [
    "JSON_ROWS",
    "QUESTIONS",
    "ROWS",
    "AvailabilityOptions",
    "CutsOptions",
    "Description",
    "ImportanceOptions",
    "InfoOptions",
    "LevelsOptions",
    "ReinforceOptions",
    "ReliabilityOptions",
    "Renewal",
    "ReportOptions",
    "SignatureOptions",
    "SupplyOptions",
]

ROWS, JSON_ROWS = 40, 100_000
_MEASURES = "birnbaum, criticality, risk_achievement_worth, risk_reduction_worth, structural"


def _table(text: str, metavar: str) -> Option:
    return option(text, panel="Tables of links and nodes", metavar=metavar)


@dataclass(frozen=True, eq=False, repr=False)
class Renewal:
    """What it would cost to renew each link, and how good it would then be."""

    cost: Annotated[
        list[str] | None,
        _table("The cost of renewing a link: 300/m, pump=50000, or a column. May repeat.", "COST"),
    ] = None
    renewed: Annotated[
        list[str] | None,
        _table("A renewed link's rate or probability (default: it never fails).", "RATE"),
    ] = None


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """What the constructor takes: the system and its data. Each question uses what it declares."""

    what: What
    reading: Reading
    values: Values
    weights: Demand
    isolation: Isolation
    renewal: Renewal
    data: Data
    limits: Limits
    traffic: TrafficFile = None


@dataclass(frozen=True, eq=False, repr=False)
class InfoOptions:
    """Show what was understood of a file; with terminals, also how big the job is."""

    what: What
    reading: Reading
    limits: Limits


@dataclass(frozen=True, eq=False, repr=False)
class SignatureOptions:
    """Compute the survival signature.

    That is the chance that the system works, given how many components of each type work.
    """

    what: What
    reading: Reading
    effort: Effort
    service: Service
    exact: Annotated[bool, option("Give whole-number counts and fractions.", "--exact")] = False
    samaniego: Annotated[bool, option("Give Samaniego's signature too.", "--samaniego")] = False
    output: Annotated[Path | None, saved("Save every cell: .csv or .json.")] = None
    plot: Plot = None


@dataclass(frozen=True, eq=False, repr=False)
class ReliabilityOptions:
    """Compute the probability that the system works."""

    what: What
    reading: Reading
    effort: Effort
    service: Service
    values: Values
    dependence: Annotated[
        str,
        option(
            "How failures depend on each other: independent (default) or unknown.", metavar="KIND"
        ),
    ] = "independent"
    require: Annotated[
        str | None, option("Check that the reliability is at least P.", metavar="P")
    ] = None


@dataclass(frozen=True, eq=False, repr=False)
class SupplyOptions:
    """Find each target's risk of being cut off, the demand that goes unserved, and what to fix."""

    what: What
    reading: Reading
    limits: Limits
    values: Values
    weights: Demand
    isolation: Isolation
    renewal: Renewal
    tolerance: Tolerance = None
    time_limit: TimeLimit = None
    all_pairs: Annotated[
        bool, option("Give the risk between every two nodes instead.", "--all-pairs")
    ] = False
    traffic: TrafficFile = None
    samples: Samples = None
    seed: Seed = None
    scheduler: Scheduler = None
    rows: Rows = 10
    output: Annotated[Path | None, saved("Save the whole table: .csv.")] = None
    plot: Plot = None
    link_table: Annotated[
        Path | None, _table("Save a row for each link: .csv, .xlsx or .geojson.", "FILE")
    ] = None
    node_table: Annotated[Path | None, _table("Save a row for each node.", "FILE")] = None
    csv_decimal: Annotated[
        str,
        _table(
            "The decimal mark of these tables. With a comma, semicolons part the cells.", "MARK"
        ),
    ] = "."


@dataclass(frozen=True, eq=False, repr=False)
class AvailabilityOptions:
    """Compute a repaired system's downtime and outages a year, and what sets the outages off."""

    what: What
    reading: Reading
    limits: Limits
    values: Values
    tolerance: Tolerance = None
    require: Annotated[
        str | None,
        option("Check a required availability, 0.99999, or downtime, 5min/year.", metavar="P"),
    ] = None
    rows: Rows = 10


@dataclass(frozen=True, eq=False, repr=False)
class ReinforceOptions:
    """Rank new links or devices by the downtime or the unserved demand that each would save."""

    what: What
    reading: Reading
    limits: Limits
    values: Values
    isolation: Isolation
    candidates: Annotated[
        str | None,
        option("A table of new links: from, to, and any length or cost.", metavar="FILE"),
    ] = None
    within: Annotated[
        str | None, option("Try all unlinked nodes this close, such as 50km.", metavar="LENGTH")
    ] = None
    add: Annotated[
        list[str] | None,
        option("Rank places for one more valve, switch or fuse. May repeat.", metavar="DEVICE"),
    ] = None
    demand: DemandKey = None
    traffic: TrafficFile = None
    budget: Annotated[
        float | None,
        option(
            "Choose the best set that costs no more; without costs, each counts 1.", metavar="COST"
        ),
    ] = None
    tolerance: Tolerance = None
    rows: Rows = 10
    output: Annotated[Path | None, saved("Save the whole table: .csv.")] = None


@dataclass(frozen=True, eq=False, repr=False)
class LevelsOptions:
    """Compute the chance of each level of a model whose components have several states."""

    p: Annotated[
        list[str] | None,
        option(
            "The probabilities of the states, from the worst: 0.1,0.2,0.7, with TYPE= or "
            "COMPONENT= in front for some only. May repeat.",
            "-p",
            metavar="P,P,...",
        ),
    ] = None
    signature: Annotated[bool, option("Show the signature too.", "--signature")] = False
    top: Annotated[str | None, option("The subsystem to analyse.", metavar="NAME")] = None
    encoding: Annotated[
        str | None, option("The text encoding, such as cp1250.", metavar="NAME")
    ] = None


@dataclass(frozen=True, eq=False, repr=False)
class ImportanceOptions:
    """Rank the components by how much they matter. Without probabilities, by structure alone."""

    what: What
    reading: Reading
    limits: Limits
    values: Values
    data: Data
    tolerance: Tolerance = None
    time: Moment = None
    measure: Annotated[str | None, option(f"Rank by one of: {_MEASURES}.", metavar="NAME")] = None
    rows: Annotated[int, option("Rows to show (default 20). JSON has all.", metavar="N")] = 20
    plot: Plot = None


@dataclass(frozen=True, eq=False, repr=False)
class CutsOptions:
    """List the minimal cuts: the sets of components whose failure stops the system.

    The picture of --plot is the system's decision diagram.
    """

    what: What
    reading: Reading
    limits: Limits
    paths: Annotated[bool, option("List minimal paths instead.", "--paths")] = False
    max_size: Annotated[
        int | None, option("The largest size to list (default: the smallest plus 2).", metavar="N")
    ] = None
    rows: Annotated[
        int | None, option(f"Sets to list (default {ROWS}, or {JSON_ROWS:,} in JSON).", metavar="N")
    ] = None
    plot: Plot = None


@dataclass(frozen=True, eq=False, repr=False)
class ReportOptions:
    """Write one HTML page: the result, a map, what to fix, who is at risk, and the cuts."""

    what: What
    reading: Reading
    limits: Limits
    values: Values
    weights: Demand
    isolation: Isolation
    data: Data
    time: Moment = None
    require: Requirement = None
    traffic: TrafficFile = None
    output: Annotated[Path | None, saved("The page to write.")._replace(is_required=True)] = None
    tolerance: Tolerance = None
    max_width: Annotated[
        int | None,
        option("Give bounds, from a decision diagram of at most N nodes a level.", metavar="N"),
    ] = None


QUESTIONS: dict[str, type] = {
    "info": InfoOptions,
    "signature": SignatureOptions,
    "reliability": ReliabilityOptions,
    "supply": SupplyOptions,
    "availability": AvailabilityOptions,
    "reinforce": ReinforceOptions,
    "survival": SurvivalOptions,
    "levels": LevelsOptions,
    "importance": ImportanceOptions,
    "cuts": CutsOptions,
    "report": ReportOptions,
}
"""The options of each method of `Study`. Its module in `questions` has the same name."""
