"""A signature and a system behind one face, for the questions that either can answer."""

import copy
import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from bddsig._analyses.bounds import both_ends
from bddsig._analyses.curves import NetworkCurves
from bddsig._analyses.engines.choice import advising, engine_for_curves
from bddsig._analyses.importance.result import Importance, measures_of
from bddsig._analyses.probability import diagram_mean, independent_bounds
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._inference.distributions.bands import Bands, HazardShare
from bddsig._inference.exchangeable import counting_system, fractions
from bddsig._inference.inputs import read_signature, read_times
from bddsig._inference.matching import assign_ages, assign_laws, common_value
from bddsig._inference.predictive import lifetime_ends, monotone_ends
from bddsig._signature.signature import tables_of
from bddsig._signature.table import Table, slopes
from bddsig._structures.components import ByComponent, Components
from bddsig._structures.shares import split
from bddsig._structures.structure import Structure, structure_of
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System
from bddsig._values.probability import Bounds, Chances, by_type

__all__ = [
    "Model",
    "as_p",
    "chances_as_p",
    "covering",
    "model_of",
]


def model_of(given: object, tolerance: float = 0, memory_limit: float | None = None) -> "Model":
    """Return the face of a system or a signature."""
    if not isinstance(given, System):
        if tolerance:
            raise InputError("a tolerance is for a system: a signature has its bounds already")
        return _SignatureModel(given)
    structure, limit = structure_of(given), resolve_limit(memory_limit)
    if structure.tasks:
        return _MixModel(given, limit)
    if engine := engine_for_curves(structure, limit, tolerance):
        return _NetworkModel(given, limit, NetworkCurves(structure, engine, tolerance))
    return _SystemModel(given, limit)


def covering(model: "Model", chances: Callable[[], Chances]) -> "Model":
    """Return a model for the whole life. `chances` are a sample of its times."""
    return (
        model.covering(chances()) if isinstance(model, _NetworkModel) and model.tolerance else model
    )


def as_p(system: System, values: Iterable[Any], shape: tuple[int, ...]) -> ByComponent | Floats:
    """Return the `p` that gives each of the components in turn one of these values."""
    return ByComponent(zip(system.components, values, strict=True)) or np.ones(shape)


def chances_as_p(bands: Bands, times: Any) -> list[Any]:
    """Return each subject's chance of outliving the times, or for sets of distributions a pair."""
    ends = [_exact_columns(bands.chances(*read_times(times), end)) for end in (0, 1)]
    least, most = ([column[()] for column in end] for end in ends)
    return least if bands.is_precise else list(zip(least, most, strict=True))


class _SignatureModel:
    """A signature, whose subjects are its types."""

    tolerance = 0.0
    """By how much the curves may be off."""

    def __init__(self, given: object) -> None:
        self._signature = signature = read_signature(given)
        self._record = tables_of(signature)
        self._tables = self._record.ends
        self.sizes = signature.sizes

    def assign(self, given: Any) -> list[tuple[Any, str]]:
        """Return each subject's distribution, and its name."""
        types = self._signature.types
        own = self._record.causes.stated(given, types)
        values = dict(zip(own, by_type(given, own, "distribution"), strict=True))
        if len(own) < len(types):
            values |= {
                label: HazardShare(common_value(values, share, "distribution"), share.fraction)
                for label, share in self._record.causes.shares.items()
            }
        return [(values[label], f"type {label!r}") for label in types]

    def ages(self, given: Any) -> list[float]:
        """Return each subject's age."""
        types = self._signature.types
        parts, shares = Components(dict(zip(types, types, strict=True))), self._record.causes.shares
        return assign_ages(split(parts, shares) if shares else parts, given)

    @property
    def is_precise(self) -> bool:
        """Whether there is one table, or one estimate."""
        return self._record.is_single

    def single(self) -> "_SignatureModel":
        """Return the model without the confidence limits of an estimate."""
        return self._with(self._record.best_ends)

    def ordered(self, *, single: bool) -> "_SignatureModel":
        """Return the model as one in which a failed system stays failed."""
        table = self._record.best_ends[0]
        if not single or self._signature.method != "estimate":
            return self._with(lifetime_ends(self._signature))
        if not table.is_monotone:
            warn("the estimate is not monotone, so the mean of its two envelopes stands in for it")
            low, high = table.envelope(above=False), table.envelope(above=True)
            table = Table((low.works + high.works) / 2, (low.fails + high.fails) / 2)
        return self._with((table, table))

    def bounds(self, least: Chances, most: Chances, *, failing: bool) -> Bounds:
        """Return the bounds on working, or on failing."""
        is_range = not np.array_equal(least[:2], most[:2])
        model = self._with(monotone_ends(self._signature)) if is_range else self
        ends = [model.mean(end, c, failing=failing) for end, c in enumerate((least, most))]
        return Bounds(*(ends[::-1] if failing else ends))

    def mean(self, end: int, chances: Chances, *, failing: bool) -> Any:
        """Return one end's chance of working or failing in each case."""
        table = self._tables[end]
        return self._record.mean(table.fails if failing else table.works, chances)

    def in_states(self, end: int, alive: Array) -> Floats:
        """Return one end's chance of working in each state; columns are components, by subject."""
        groups = np.split(alive, np.cumsum(self.sizes), axis=1)[:-1]
        return np.asarray(self._tables[end].works[tuple(group.sum(axis=1) for group in groups)])

    def slopes(self, chances: Chances) -> Floats:
        """Return how fast the chance of working grows with each subject's, in each case."""
        return slopes(self._tables[0], chances.works, chances.fails)

    def importance(self, p: Any) -> Importance:
        """Return the measures of each subject, at these probabilities."""
        return counting_system(self._signature).importance(p).by_type

    def _with(self, tables: tuple[Table, Table]) -> "_SignatureModel":
        model = _SignatureModel(self._signature)
        model._tables = tables
        return model


class _SystemModel:
    """A system, whose subjects are its components. Its methods are those of `_SignatureModel`."""

    tolerance = 0.0

    def __init__(self, system: System, limit: int) -> None:
        self._system, self._structure, self._limit = system, structure_of(system), limit
        self.sizes = (1,) * len(system.components)

    def assign(self, given: Any) -> list[tuple[Any, str]]:
        return assign_laws(self._structure.parts, given)

    def ages(self, given: Any) -> list[float]:
        return assign_ages(self._structure.parts, given)

    @property
    def is_precise(self) -> bool:
        return self._diagram.is_precise

    def single(self) -> "_SystemModel":
        return self

    def ordered(self, *, single: bool) -> "_SystemModel":
        if not self._system.is_monotone:
            raise InputError(
                "the system is not monotone, so it can work again after failing and has no single "
                "failure time: ask for its survival curve, the chance of working at each time"
            )
        return self

    def bounds(self, least: Chances, most: Chances, *, failing: bool) -> Bounds:
        return independent_bounds(self._structure, (self._diagram,) * 2, least, most)[failing]

    def mean(self, end: int, chances: Chances, *, failing: bool) -> Any:
        return diagram_mean(self._structure.parts, self._diagram, end, chances, failing=failing)

    def in_states(self, end: int, alive: Array) -> Floats:
        diagram = self._diagram
        columns = dict(zip(self._system.components, alive.T.astype(np.int8), strict=True))
        nodes = np.zeros(len(alive), np.int32)
        for level, component in enumerate(diagram.variables):
            nodes = diagram.level(level)[nodes, columns[component]]
        return diagram.terminal_values(end)[0][nodes]

    def slopes(self, chances: Chances) -> Floats:
        p = as_p(self._system, _exact_columns(chances), chances.shape)
        return np.asarray(measures_of(self.importance(p)).ends("birnbaum").mean(axis=0))

    def importance(self, p: Any) -> Importance:
        return self._system.importance(p, tolerance=self.tolerance, memory_limit=self._limit)

    @functools.cached_property
    def _diagram(self) -> Diagram:
        with advising(self._structure):
            return self._structure.diagram(self._limit)


class _NetworkModel(_SystemModel):
    """A network that is answered by elimination. Its ends are bounds, unless it `is_single`."""

    is_precise = True

    def __init__(self, system: System, limit: int, curves: NetworkCurves) -> None:
        super().__init__(system, limit)
        self._curves, self.tolerance, self._is_single = curves, curves.tolerance, False

    def single(self) -> "_NetworkModel":
        model = copy.copy(self)
        model._is_single = True
        return model

    def ordered(self, *, single: bool) -> "_NetworkModel":
        return self.single() if single else self

    def covering(self, chances: Chances) -> "_NetworkModel":
        """Return the model as one pair of bounds for all times, of which these are a sample."""
        return _NetworkModel(self._system, self._limit, self._curves.covering(chances))

    def bounds(self, least: Chances, most: Chances, *, failing: bool) -> Bounds:
        found = self._curves.bounds(Chances(*both_ends(least, most), ()))
        self._curves.check(float((found[UPPER] - found[LOWER]).min(axis=0).max(initial=0)))
        worst, best = found[..., : len(least.works)], found[..., -len(least.works) :]
        ends = (best[LOWER, 0], worst[UPPER, 0]) if failing else (worst[LOWER, 1], best[UPPER, 1])
        return Bounds(*map(least.shaped, ends))

    def mean(self, end: int, chances: Chances, *, failing: bool) -> Any:
        found = self._curves.bounds(chances)
        if self._is_single:
            # Most of what is skipped would have had the likelier outcome.
            gaps = (found[UPPER] - found[LOWER]).min(axis=0)
            if (gap := gaps.max(initial=0)) > self.tolerance:
                raise LimitError(
                    f"at some times the bounds are {gap:.2g} apart, which is more than the "
                    "tolerance, so there is no one value: ask for the bounds, or use a signature "
                    "with samples"
                )
            side = int(not failing)
            is_smaller = found[LOWER, side] <= found[LOWER, 1 - side]
            return chances.shaped(np.where(is_smaller, found[LOWER, side], found[UPPER, side]))
        return chances.shaped(found[1 - end, 0] if failing else found[end, 1])

    def in_states(self, end: int, alive: Array) -> Floats:
        return np.asarray(self._curves.in_states(alive)[1])


class _MixModel(_SystemModel):
    """A mix of tasks, whose own bounds are tighter than those of its diagram."""

    @property
    def is_precise(self) -> bool:
        return _is_precise(self._structure, self._limit)

    def bounds(self, least: Chances, most: Chances, *, failing: bool) -> Bounds:
        pairs = zip(_exact_columns(least), _exact_columns(most), strict=True)
        ask = self._system.unreliability_bounds if failing else self._system.reliability_bounds
        return ask(as_p(self._system, pairs, least.shape), memory_limit=self._limit)

    def mean(self, end: int, chances: Chances, *, failing: bool) -> Any:
        return self.bounds(chances, chances, failing=failing)[1 - end if failing else end]


Model: TypeAlias = _SignatureModel | _SystemModel


def _is_precise(structure: Structure, limit: int) -> bool:
    if tasks := structure.tasks:
        return not tasks.has_choice and all(_is_precise(task, limit) for task in tasks.possible)
    return bool(structure.drawing) or structure.diagram(limit).is_precise


def _exact_columns(chances: Chances) -> list[Array]:
    """Return each subject's chances of working, as `fractions` in the shape of the cases."""
    return [column.reshape(chances.shape) for column in fractions(*chances[:2]).T]
