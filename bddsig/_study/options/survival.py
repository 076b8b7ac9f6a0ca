"""The options of `bddsig survival`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bddsig._study.options.declaring import Option, option
from bddsig._study.options.reading import Reading
from bddsig._study.options.shared import Effort, Plot, Service, What, saved

__all__ = ["METHODS", "Data", "Moment", "Questions", "Requirement", "SurvivalOptions"]


METHODS = {
    "distributions": "lifetime distributions; independent components",
    "npi": "nonparametric predictive inference from test failure times",
    "bayes": "Bayesian prediction from test failure times",
    "pass-fail": "nonparametric predictive inference from counts of passed tests",
    "judgements": "staged natural extension of interval judgements",
    "joint": "joint natural extension of interval judgements; any dependence",
    "events": "nonparametric predictive inference for the next common-cause event",
}
_PANEL = "What is known of the components"
Moment = Annotated[
    float | None,
    option("Take the lifetimes at this time.", "-t", "--time", panel=_PANEL, metavar="TIME"),
]


def _known(text: str, metavar: str) -> Option:
    return option(text, panel=_PANEL, metavar=metavar)


@dataclass(frozen=True)
class Data:
    """Options that add to what a model file knows."""

    data: Annotated[
        str | None,
        option("A table of failure times and running times.", panel=_PANEL, metavar="FILE"),
    ] = None
    censored: Annotated[
        str | None,
        option(
            "Which rows of the table are units that still run, such as status=0; or none.",
            panel=_PANEL,
            metavar="COLUMN=VALUE",
        ),
    ] = None
    fit: Annotated[
        list[str] | None,
        option(
            "Fit a family such as weibull to the times; TYPE=FAMILY for one type.",
            panel=_PANEL,
            metavar="FAMILY",
        ),
    ] = None
    age: Annotated[
        list[str] | None,
        option(
            "The age reached so far: 12, TYPE=12, COMPONENT=0, or an attribute. May repeat.",
            panel=_PANEL,
            metavar="AGE",
        ),
    ] = None
    lifetime: Annotated[
        list[str] | None,
        option(
            "A distribution, such as pump=weibull:shape=2,scale=40. Several give bounds.",
            panel=_PANEL,
            metavar="TYPE=LAW",
        ),
    ] = None
    method: Annotated[
        str | None,
        option(f"{', '.join(METHODS)} (default: by the data).", panel=_PANEL, metavar="NAME"),
    ] = None
    dependence: Annotated[
        str | None,
        option(
            "For judgements, how lifetimes depend on each other: unknown or independent.",
            panel=_PANEL,
            metavar="KIND",
        ),
    ] = None
    until: Annotated[str | None, _known("For a table of dates: when the records end.", "DATE")] = (
        None
    )
    since: Annotated[
        str | None, _known("When the records began, if some units are older.", "DATE")
    ] = None
    life_unit: Annotated[
        str | None, _known("The unit of lives between dates, from hours to years.", "UNIT")
    ] = None
    system_data: Annotated[
        str | None,
        _known("Lifetimes of whole systems, from which --fit finds the components'.", "FILE"),
    ] = None
    confidence: Annotated[
        float | None, _known("The confidence of a fit's limits (default 0.95).", "LEVEL")
    ] = None
    events: Annotated[
        str | None,
        _known(
            "How many past common-cause events failed 1, 2, ... components: pump=20,5,1.", "N,N"
        ),
    ] = None


def _more(text: str, metavar: str) -> Option:
    return option(text, panel="Further questions", metavar=metavar)


Requirement = Annotated[
    str | None, _more("Check that it outlives TIME with probability P or more.", "TIME:P")
]


@dataclass(frozen=True)
class Questions:
    """What to ask beyond the curve."""

    require: Requirement = None
    window: Annotated[
        list[str] | None, _more("The chance of failing between two times.", "START:STOP")
    ] = None
    quantile: Annotated[
        list[float] | None, _more("A quantile of the life: 0.1 is the B10.", "Q")
    ] = None
    simulate: Annotated[int | None, _more("Simulate N failure times.", "N")] = None
    moment: Annotated[
        list[int] | None, _more("Bound the Rth moment of the life, from judgements.", "R")
    ] = None
    compare: Annotated[
        str | None,
        _more(
            "Bound the chance of failing no later than the system in FILE, plus --delta.", "FILE"
        ),
    ] = None
    compare_data: Annotated[str | None, _more("The other system's test times.", "FILE")] = None
    delta: Annotated[float, _more("The margin of the comparison (default 0).", "TIME")] = 0
    hazard: Annotated[
        bool, option("Give the system's hazard rate too.", "--hazard", panel="Further questions")
    ] = False
    after: Annotated[float | None, _more("The remaining life, if it works at TIME.", "TIME")] = None
    candidate: Annotated[
        list[str] | None, _more("Another structure to rank against --system-data.", "FILE")
    ] = None


@dataclass(frozen=True)
class SurvivalOptions:
    """Compute the chance of outliving each time, from distributions, test data or judgements.

    For a model with phases, compute the reliability of the mission.
    """

    data: Data
    questions: Questions
    what: What
    reading: Reading
    effort: Effort
    service: Service
    time: Annotated[
        list[float] | None,
        option("A time of interest. May repeat.", "-t", "--time", metavar="TIME"),
    ] = None
    output: Annotated[Path | None, saved("Save the curve: .csv or .xlsx.")] = None
    plot: Plot = None
    plot_fit: Annotated[Path | None, option("Draw the fit against the data.", metavar="FILE")] = (
        None
    )
