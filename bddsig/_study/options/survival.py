"""The options of `bddsig survival`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._study.options.declaring import Option, option
from bddsig._study.options.reading import Reading
from bddsig._study.options.shared import Effort, Plot, Service, What

__all__ = ["METHODS", "Data", "Questions", "SurvivalOptions"]


METHODS = {
    "distributions": "lifetime distributions; independent components",
    "npi": "nonparametric predictive inference from test failure times",
    "bayes": "Bayesian prediction from test failure times",
    "pass-fail": "nonparametric predictive inference from counts of passed tests",
    "judgements": "staged natural extension of interval judgements",
}
_PANEL = "What is known of the components"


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
            "A distribution, such as pump=weibull:shape=2,scale=40. Repeat a type for a set.",
            panel=_PANEL,
            metavar="TYPE=LAW",
        ),
    ] = None
    method: Annotated[
        str | None,
        option(f"{', '.join(METHODS)}; else told by the data.", panel=_PANEL, metavar="NAME"),
    ] = None
    dependence: Annotated[
        str | None, option("For judgements: unknown or independent.", panel=_PANEL, metavar="KIND")
    ] = None


def _more(text: str, metavar: str) -> Option:
    return option(text, panel="Further questions", metavar=metavar)


@dataclass(frozen=True)
class Questions:
    """What to ask beyond the curve."""

    require: Annotated[str | None, _more("Judge 'outlives TIME with at least P'.", "TIME:P")] = None
    window: Annotated[
        list[str] | None, _more("The chance of failing between two times.", "START:STOP")
    ] = None
    quantile: Annotated[list[float] | None, _more("A quantile of the life.", "Q")] = None
    simulate: Annotated[int | None, _more("Draw N failure times.", "N")] = None
    moment: Annotated[list[int] | None, _more("Bound a moment, from judgements.", "R")] = None
    compare: Annotated[
        str | None, _more("Bound P(this fails by the other's time + delta).", "FILE")
    ] = None
    compare_data: Annotated[str | None, _more("The other system's test times.", "FILE")] = None
    delta: Annotated[float, _more("The margin of the comparison (0).", "TIME")] = 0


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
    plot: Plot = None
