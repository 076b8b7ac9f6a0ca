"""The options of `bddsig survival`."""

from dataclasses import dataclass
from typing import Annotated, Any

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Effort, File, Plot, What, option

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
        str | None, option("A table of test failure times.", panel=_PANEL, metavar="FILE")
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


def _more(text: str, metavar: str) -> Any:
    return option(text, panel="Further questions", metavar=metavar)


@dataclass(frozen=True)
class Questions:
    """What to ask beyond the curve."""

    require: Annotated[str | None, _more("Judge 'outlives TIME with at least P'.", "TIME:P")] = None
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
    """Compute the chance of outliving each time, from distributions, test data or judgements."""

    file: File
    data: Data
    questions: Questions
    what: What
    reading: Reading
    effort: Effort
    time: Annotated[
        list[float] | None,
        option("A time of interest. May repeat.", "-t", "--time", metavar="TIME"),
    ] = None
    plot: Plot = None
