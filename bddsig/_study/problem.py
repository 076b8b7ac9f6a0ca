"""From a file and the options to a system or signature, with its probabilities."""

import copy
import time
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from bddsig._analyses.engines.stopping import check_time_limit, check_tolerance
from bddsig._analyses.limited_width import check_width
from bddsig._analyses.sampling.limits import optional_sampling
from bddsig._analyses.signature.within import bounded_signature
from bddsig._formats.contents import Contents
from bddsig._signature.signature import Signature
from bddsig._structures.components import ByComponent
from bddsig._structures.demand import flow_demand
from bddsig._structures.selection.assignment import OPTIONS, assign
from bddsig._structures.selection.entries import entries_of
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.selection.readers import Reader
from bddsig._structures.selection.roster import by_label
from bddsig._structures.structure import structure_of
from bddsig._study.opening import Opened
from bddsig._study.options.shared import Effort, Values, What
from bddsig._study.values import Valuation
from bddsig._support.errors import InputError, hearing, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.spread import connect
from bddsig._system.networks import from_named_graph
from bddsig._system.system import System

__all__ = ["Problem", "cluster"]

_TARGETS = {"target", "target_where"}
_ENDS = _TARGETS | {"source", "terminals", "all_terminal", "source_where"}
_CAPACITIES = {"capacity", "source_capacity"}
_LIMITS = _CAPACITIES | {"max_length", "max_hops", "length"}


class Problem:
    """An input file, and the question that the options ask of it."""

    ends_fail = True
    """False if the options have the sources and targets perfect."""
    spares_pairs = False
    """Whether they fail all the same, in the pairs of others."""
    is_partial = False
    """Whether a value may be for a link that only another form of the graph has."""

    started = 0.0
    named: Collection[str] = ()
    """The keywords that the question itself was given, and not just the study."""
    options: Mapping[str, Any] = MappingProxyType({})
    """All the keywords that hold for the question."""
    _valuation: tuple[Values, Valuation] | None = None

    def __init__(self, opened: Opened, what: What, *, in_pairs: bool = False) -> None:
        """With `in_pairs`, the ends are all nodes by default, and fail in each other's pairs."""
        self.opened, self._what, self._in_pairs = opened, what, in_pairs
        with hearing(opened.warnings) as self.warnings:
            ends: list[Any] = what.terminals or []
            if len(set(ends)) == 1 and not isinstance(ends[0], tuple):
                warn("one terminal is connected to itself: repeat --terminal for the others")
            self._pose(opened.contents)

    def during(
        self, started: float, named: Collection[str], options: Mapping[str, Any] | None = None
    ) -> "Problem":
        """Return the problem for one question, whose time limit counts from `started`."""
        other = copy.copy(self)
        other.started, other.named, other.options = started, named, options or {}
        return other

    def serving(self, demand: Any) -> "Problem":
        """Return the problem whose structure function is the served share of the demand."""
        other = copy.copy(self)
        other._system, other._valuation = self.system.served(demand), None
        return other

    def with_graph(self, graph: NamedGraph, *, is_partial: bool) -> "Problem":
        """Return the same question about another graph, without the warnings of posing it."""
        other, contents = copy.copy(self), replace(self.contents, graph=graph)
        other.is_partial, other._valuation, reading = is_partial, None, self.opened.reading
        if graph is not self.contents.graph:
            with hearing(alone=True):
                if contents.document:
                    from bddsig._formats.models.read import read_model

                    own: Any = {"top": reading.top, "mission_time": reading.mission_time}
                    contents = read_model(contents.source, graph=graph, **own)
                other._pose(contents)
        return other

    def _pose(self, contents: Contents) -> None:
        self.contents, self._system, self._applied = contents, contents.system, contents.applied
        asked = {k: v for k, v in vars(self._what).items() if v is not None and v is not False}
        failed, are_spared = asked.pop("failed", []), asked.pop("no_terminals_fail", False)
        if are_spared and asked.setdefault("terminals_fail", False):
            raise InputError("give either --terminals-fail or --no-terminals-fail")
        demand = asked.pop("demand", contents.weights.get("demand"))
        asked |= {"demand": demand} if _CAPACITIES & asked.keys() else {}
        if self._in_pairs and contents.graph and self._system is None and not _ENDS & asked.keys():
            asked["source"] = asked["target"] = list(contents.graph.graph)
        ends, has_own = _ENDS & asked.keys(), bool(_ENDS & contents.question.keys())
        if contents.graph and (ends or (has_own and _LIMITS & asked.keys())):
            options = dict(contents.options)
            if not ends:  # limits on a model's own question
                options |= contents.question
            elif ends <= _TARGETS:  # other targets for a model's own sources
                dropped = _TARGETS | {"terminals", "all_terminal", "need"}
                options |= {k: v for k, v in contents.question.items() if k not in dropped}
            options |= asked | {"perfect": [*options.get("perfect", ()), *asked.get("perfect", ())]}
            self.ends_fail = bool(options.get("terminals_fail"))
            system = self._network(contents.graph, options)
            (self._system, self._applied), asked = contents.valued(system), {}
        perfect = asked.pop("perfect", [])
        spares = self._system is not None and structure_of(self._system).parts.spares_terminals
        if are_spared and spares:
            asked.pop("terminals_fail", None)
        if asked:
            name = next(iter(asked))
            flag = "--terminal" if name == "terminals" else "--" + name.replace("_", "-")
            cure = "goes with --source, --terminal or --all-terminal"
            raise InputError(f"{flag} {cure if contents.graph else 'is only for graphs'}")
        if spares and not (are_spared or _says_so(contents)):
            warn(
                "nodes fail, but the sources, targets and terminals do not, though they often "
                "outweigh all else: say which is meant, by --terminals-fail or --no-terminals-fail "
                "(terminals_fail in a model)"
            )
        if failed or perfect:
            self._system = self.system.given(failed=self._find(failed), perfect=self._find(perfect))

    def _network(self, graph: NamedGraph, options: dict[str, Any]) -> System:
        system = from_named_graph(graph, **options)
        if self._in_pairs and structure_of(system).parts.spares_terminals:
            options["terminals_fail"] = self.spares_pairs = True
            return from_named_graph(graph, **options)
        return system

    @property
    def has_system(self) -> bool:
        """Whether there is a system, and not just a graph or a signature."""
        return self._system is not None

    @property
    def is_flow(self) -> bool:
        """Whether the network has capacities, and so a demand of its own."""
        return self._system is not None and bool(flow_demand(structure_of(self._system)))

    @property
    def system(self) -> System:
        """The system."""
        if self._system is not None:
            return self._system
        if self.contents.signature:
            raise InputError("this needs a system, and the file holds only a signature")
        raise InputError(
            "say what must be connected: --source A --target B, --terminal A --terminal B, or "
            "--all-terminal"
        )

    @property
    def subject(self) -> System | Signature:
        """The file's bare signature, or else the system."""
        return self.contents.signature or self.system

    @property
    def assumptions(self) -> list[tuple[str, str]]:
        """What was read, what fails, what "works" means, and the types."""
        contents, subject = self.contents, self.subject
        title = [("Title", contents.title)] if contents.title else []
        own = subject.assumptions if isinstance(subject, System) else ()
        sizes = [f"{t} ({n:,})" for t, n in zip(subject.types, subject.sizes, strict=True)]
        more = f" and {len(sizes) - 8:,} more" if len(sizes) > 8 else ""
        types = ", ".join(sizes[:8]) + more or "none: nothing can fail"
        file = f"{contents.source.name} ({contents.format})"
        read = contents.graph.reading if contents.graph else []
        return [("File", file), *title, *own, ("Types", types), *read]

    def match(self, given: Mapping[Any, Any], *, by_type: bool = False) -> dict[Hashable, Any]:
        """Key values by the types that their names stand for; or by component, if some are none."""
        subject = self.subject
        if isinstance(subject, Signature):
            return by_label(given, subject.types)
        parts = structure_of(subject).parts
        if not by_type and any(parts.select(name).level != "type" for name in given):
            return self.by_component(given)
        matched = by_label(given, [*parts.labels, *parts.fixed.values()])
        return {label: value for label, value in matched.items() if label in parts.labels}

    def by_component(self, given: Mapping[Any, Any], noun: str = "value") -> ByComponent:
        """Return the value of each component that a name stands for, ranked as options are."""
        parts = structure_of(self.system).parts
        found = assign(Reader(parts), entries_of(noun, [given]), OPTIONS, parts.types)
        for remark in found.remarks:
            warn(remark)
        return ByComponent(found.values)

    def valuation(self, asked: Values) -> Valuation:
        """Apply the options for probabilities and rates."""
        if self._valuation is None or self._valuation[0] is not asked:
            made = Valuation(asked, self.contents, self.subject, self._applied, self.is_partial)
            self._valuation = asked, made
        return self._valuation[1]

    def signature(
        self,
        effort: Effort,
        *,
        exact: bool = False,
        is_settled: Callable[[Signature], bool] | None = None,
    ) -> Signature:
        """Return the signature by the method asked for, or bounds that are enough to settle."""
        if self.contents.signature:
            if not effort.is_plain:
                raise InputError(
                    "the file holds its signature already, so --max-width, --tolerance, "
                    "--time-limit, --samples and --scheduler have nothing to compute"
                )
            return self.contents.signature
        if exact and effort.samples is not None:
            raise InputError("--samples goes with none of the exact counts: leave out --exact")
        system, seconds = self.system, self.seconds_left(effort.time_limit)
        with cluster(effort.scheduler) as executor:
            shared: dict[str, Any] = {"executor": executor, "memory_limit": effort.memory}
            if effort.samples is not None and not effort.is_limited:
                return system.sample_signature(effort.samples, rng=effort.seed, **shared)
            shared |= {"exact": exact, "max_width": check_width(effort.max_width)}
            shared |= {"tolerance": effort.tolerance, "time_limit": seconds}
            if is_settled is None:
                return system.signature(samples=effort.samples, rng=effort.seed, **shared)
            check_tolerance(effort.tolerance or 0)
            tables = bounded_signature(
                structure_of(system),
                resolve_limit(shared.pop("memory_limit")),
                sampling=optional_sampling(effort.samples, effort.seed, 0.95),
                is_settled=lambda tables: is_settled(Signature(tables)),
                **shared,
            )
            return Signature(tables)

    def seconds_left(self, time_limit: float | None) -> float | None:
        """Return what reading the file has left of a time limit."""
        seconds = check_time_limit(time_limit)
        return seconds and max(seconds - (time.monotonic() - self.started), 1e-9)

    def _find(self, names: Iterable[str]) -> list[Hashable]:
        """Return the components that the names stand for; a type stands for all of its own."""
        graph, parts = self.contents.graph, structure_of(self.system).parts
        found: list[Hashable] = []
        for name in names:
            try:
                level, members = parts.select(name)
            except InputError:
                if not graph or any(e.component in parts.types for e in graph.find(name)):
                    raise
                members = []
            if not members:
                message = f"{name!r} is none of the parts that can fail: see --fail"
                raise InputError(f"{message} and --terminals-fail")
            found += [name] if level == "type" and name in parts.types else members
        tried = {k.component for k in graph.elements.links if k.is_candidate} if graph else set()
        return [key for key in found if key not in tried]


def cluster(scheduler: str | None) -> AbstractContextManager[Any]:
    """Connect to a Dask scheduler for the time of a question, if one is given."""
    return nullcontext() if scheduler is None else connect(scheduler)


def _says_so(contents: Contents) -> bool:
    """Return whether a model file states anywhere whether terminals fail."""
    tables = [contents.document.table] if contents.document else []
    for table in tables:
        tables += [value for value in table.values() if isinstance(value, dict)]
    return any(key.lower().replace("-", "_") == "terminals_fail" for t in tables for key in t)
