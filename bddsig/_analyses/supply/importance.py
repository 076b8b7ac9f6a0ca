"""How much each component, or each type, adds to the unserved share of the demand."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from bddsig._analyses.corners import with_fixed
from bddsig._analyses.importance.formulas import formulas, ratio, sums
from bddsig._analyses.importance.measures import MEASURES, Measures
from bddsig._analyses.supply.figures import Case, Figures, tightening, unknown_figures
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._elimination.rounds import CHEAP
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, LimitError, warn

__all__ = ["supply_measures"]

_NOISE = 4e-15


def supply_measures(question: SupplyQuestion, shares: Floats, ends: Sequence[Figures]) -> Measures:
    """Return the measures from the figures for `question.cases`, which had these shares."""
    if question.has_intervals:
        warn("the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning)
    is_exact = all(figures.is_exact for figures in ends)
    is_sharp = is_exact and not question.has_intervals
    table = _table(question.cases, ends)

    @functools.cache
    def structural() -> Floats:
        """Birnbaum's measure at one half, where pruning hardly helps, so bounds are often wide."""
        half = np.full(len(question.parts.types), 0.5)
        case = Case(half, half, shares=shares)
        figures = [unknown_figures(len(shares), len(half))]
        with contextlib.suppress(LimitError):
            runs = tightening(
                question.plan,
                question.targets,
                [case],
                question.limit,
                0.0,
                is_hurried=not is_exact,
                most_pairs=np.inf if is_exact else CHEAP,
            )
            *_, figures = figures, *runs
        return np.array(_table([case], figures)[0])

    def by_type() -> Measures:
        groups = question.parts.groups
        totals = sums(table[:, :, 0], groups)[:, :, None]
        whole = _unserved(shares, ends)
        for column, group in enumerate(groups):
            failed, perfect = (_unserved_if(question, shares, group, state) for state in (0, 1))
            for row, top, bottom in ((2, failed, whole), (3, whole, perfect)):
                totals[row, :, 0, column] = np.maximum(ratio(top, bottom[::-1], 1), 1)
        values = _Values(totals, lambda: sums(structural(), groups))
        return Measures(question.parts, True, values, (), not is_sharp, is_sharp, by_type)

    values = _Values(table, structural)
    return Measures(question.parts, False, values, (), not is_sharp, is_sharp, by_type)


class _Values(Mapping[str, Floats]):
    """The measures. The structural one takes a run of its own, so it waits until it is wanted."""

    def __init__(self, table: Floats, structural: Callable[[], Floats]) -> None:
        self._found: dict[str, Floats] = dict(zip(MEASURES, table, strict=False))
        self._structural = structural

    def __getitem__(self, measure: str) -> Floats:
        if measure == "structural" and measure not in self._found:
            self._found[measure] = self._structural()
        return self._found[measure]

    def __iter__(self) -> Iterator[str]:
        return iter(MEASURES)

    def __len__(self) -> int:
        return len(MEASURES)


def _table(cases: Sequence[Case], ends: Sequence[Figures]) -> Floats:
    """Return the four measures by end, for one case, and by component."""
    least, most = ends[-1].given, np.minimum(ends[0].given + ends[0].slack, 1)
    low, high = least[1] - most[0], most[1] - least[0]
    if len(cases) > 1:
        # Divided by the chance that all else works, a gain falls as the others improve.
        with np.errstate(all="ignore"):
            factor = np.prod(cases[-1].works / cases[0].works)
            low = np.fmax(low, (least[1] - least[0] - ends[-1].slack[0]) / factor)
            high = np.fmin(high, (most[1] - ends[0].given[0]) * factor)
    low, high = (np.where(ends[0].matters & (x > _NOISE * most[1]), x, 0) for x in (low, high))
    scenes = [
        formulas(case.works, case.fails, base + gain, base, gain)
        for case in cases
        for base, gain in ((most[0], low), (least[0], high))
    ]
    return np.stack([np.min(scenes, axis=0), np.max(scenes, axis=0)], axis=1)[:, :, None]


def _unserved(shares: Floats, ends: Sequence[Figures]) -> Floats:
    return np.array([shares @ ends[-1].cut_off, shares @ ends[0].upper])


def _unserved_if(question: SupplyQuestion, shares: Floats, group: list[int], state: int) -> Floats:
    cases = [Case(*with_fixed(case.works, case.fails, group, state)) for case in question.cases]
    return _unserved(shares, question.figures(cases))
