"""The system: a structure function over components, and the questions that it answers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bddsig._diagram import export
from bddsig._diagram.build import Machine, Replay, build
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.evaluate import enclose_expectation, expectation
from bddsig._diagram.monotone import is_monotone
from bddsig._signature.compute import check_table, diagram_table
from bddsig._signature.probability import Bounds, Chances, Probability
from bddsig._signature.signature import Signature
from bddsig._structures.components import Components
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.output import plain_text

if TYPE_CHECKING:
    from bddsig._structures.diagnosis.importance import Importance

__all__ = ["CompiledSystem", "System", "check_width"]


class System(ABC):
    """A structure function over components that work or fail.

    Get one from `from_graph`, `load` or their like; the constructor is private. Its diagram is
    compiled at the first question that needs it, and kept. `a & b`, `a | b` and `~a` make new
    systems, in which components of the same name are the same component.

    Attributes
    ----------
    assumptions
        What was taken to fail, and what "works" means, as pairs of a heading and a sentence.
    """

    def __init__(
        self,
        parts: Components,
        *,
        monotone: bool | None = None,
        assumptions: Sequence[tuple[str, str]] = (),
    ) -> None:
        self._parts = parts
        self._monotone = monotone
        self._compiled: Diagram | None = None
        self._last_bounds: tuple[Hashable, int, Any] = (None, 0, None)  # question, width, answer
        self.assumptions = tuple(assumptions)

    @property
    def components(self) -> tuple[Hashable, ...]:
        """Everything that can fail."""
        return tuple(self._parts.types)

    @property
    def component_types(self) -> Mapping[Hashable, Hashable]:
        """The type of each component."""
        return MappingProxyType(self._parts.types)

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type labels, in sorted order."""
        return self._parts.labels

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return self._parts.sizes

    @property
    def is_monotone(self) -> bool:
        """Whether repairing a component never makes the system worse."""
        if self._monotone is None:
            self._monotone = is_monotone(self._diagram(), resolve_limit(None))
        return self._monotone

    def name_of(self, component: Hashable) -> str:
        """Return a component's name as the user's file has it."""
        return self._parts.name(component)

    def signature(
        self,
        *,
        exact: bool = False,
        max_width: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Signature:
        """Return the survival signature.

        Parameters
        ----------
        exact
            Also give whole-number `counts` and `fractions`.
        max_width
            Keep at most this many nodes on a level of the diagram, and return bounds.
        memory_limit
            Bytes for the diagram and its tables; by default, 80% of what is free. If the tables
            do not fit, a slower route gives the same result.
        executor
            Take the slower route, and run its batches on this executor or Dask client.

        Raises
        ------
        LimitError
            If no route fits the memory limit.
        """
        limit = resolve_limit(memory_limit)
        check_table(self.sizes, limit, exact=exact)
        return self._signature(exact, check_width(max_width), limit, executor)

    def sample_signature(
        self,
        samples: int,
        *,
        rng: Any = None,
        confidence: float = 0.95,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Signature:
        """Estimate the signature without a diagram, from `samples` random states for each cell.

        The estimate is unbiased, and `lower` and `upper` are confidence limits that hold for all
        cells at once. `rng` goes to `numpy.random.default_rng`; the result does not depend on the
        executor or its workers.
        """
        from bddsig._structures.sampling.estimate import sample_signature

        return sample_signature(self, samples, rng, confidence, memory_limit, executor)

    def reliability(self, p: Probability = None, *, memory_limit: float | None = None) -> Any:
        """Return the probability that the system works, for independent components.

        Parameters
        ----------
        p
            The probability that a component works: one number; a mapping by type, by component or
            both (a component's own entry wins); or the name of a graph attribute. Arrays give an
            array. Leave it out if the model has its own probabilities. A Fraction or Decimal
            keeps the digits of a probability very near 1.
        """
        return self._probability(p, resolve_limit(memory_limit), failing=False)

    def unreliability(self, p: Probability = None, *, memory_limit: float | None = None) -> Any:
        """Return the probability that the system fails, with all its digits however small it is."""
        return self._probability(p, resolve_limit(memory_limit), failing=True)

    def reliability_bounds(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        memory_limit: float | None = None,
    ) -> Bounds:
        """Return the lower and upper probability that the system works.

        Parameters
        ----------
        p
            As in `reliability`, but any probability may be a (lower, upper) pair. The bounds are
            sharp for a monotone system; where they may not be, an `EnclosureWarning` says so.
        dependence
            With "unknown", the bounds hold for every joint distribution with these marginals.
        max_width
            Keep at most this many nodes on a level of the diagram. The bounds still contain the
            truth, and close in as the width grows.
        """
        return self._checked_bounds(p, dependence, max_width, memory_limit)[0]

    def unreliability_bounds(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        memory_limit: float | None = None,
    ) -> Bounds:
        """Return the lower and upper probability that the system fails. As `reliability_bounds`."""
        return self._checked_bounds(p, dependence, max_width, memory_limit)[1]

    def importance(
        self, p: Probability = None, *, memory_limit: float | None = None
    ) -> "Importance":
        """Return the importance measures of every component. `p` is as in `reliability_bounds`."""
        from bddsig._structures.diagnosis.importance import importance

        return importance(self, p, memory_limit=memory_limit)

    def min_cuts(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> Iterator[frozenset[Hashable]]:
        """Yield the minimal sets of components whose failure stops the system, smallest first."""
        from bddsig._structures.diagnosis.minimal import minimal_sets

        return minimal_sets(self, max_size, cuts=True, memory_limit=memory_limit)

    def min_paths(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> Iterator[frozenset[Hashable]]:
        """Yield the minimal sets of components that keep the system working, smallest first."""
        from bddsig._structures.diagnosis.minimal import minimal_sets

        return minimal_sets(self, max_size, cuts=False, memory_limit=memory_limit)

    def count_min_cuts(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> dict[int, int]:
        """Return the number of minimal cuts of each size, without listing them."""
        from bddsig._structures.diagnosis.minimal import count_minimal_sets

        return count_minimal_sets(self, max_size, cuts=True, memory_limit=memory_limit)

    def count_min_paths(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> dict[int, int]:
        """Return the number of minimal paths of each size, without listing them."""
        from bddsig._structures.diagnosis.minimal import count_minimal_sets

        return count_minimal_sets(self, max_size, cuts=False, memory_limit=memory_limit)

    def given(
        self, *, failed: Iterable[Hashable] = (), perfect: Iterable[Hashable] = ()
    ) -> "System":
        """Return the system of the other components, with these failed or perfect.

        The diagram is not compiled again.
        """
        from bddsig._structures.diagnosis.what_if import given

        return given(self, failed, perfect)

    def to_dd(self, manager: Any = None) -> Any:
        """Return a Boolean system as a `dd` function that is true where the system works.

        The variables are named by `dd_variables`. Without a `manager`, a new one is made.
        """
        diagram = self._diagram()
        if not diagram.is_boolean:
            raise InputError("dd holds only Boolean functions, and this system has weights")
        names = self.dd_variables
        manager = export.new_manager() if manager is None else manager
        return export.to_dd(diagram, [names[key] for key in diagram.variables], manager)

    @property
    def dd_variables(self) -> dict[Hashable, str]:
        """Each component's variable in `to_dd`: `str(component)`, with primes added on a clash."""
        names: dict[Hashable, str] = {key: key for key in self.components if isinstance(key, str)}
        taken = set(names.values())
        for component in self.components:
            if component not in names:
                name = str(component)
                while name in taken:
                    name += "'"
                names[component] = name
                taken.add(name)
        return {component: names[component] for component in self.components}

    def __and__(self, other: "System") -> "System":
        from bddsig._structures.logic import series

        return series([self, other]) if isinstance(other, System) else NotImplemented

    def __or__(self, other: "System") -> "System":
        from bddsig._structures.logic import parallel

        return parallel([self, other]) if isinstance(other, System) else NotImplemented

    def __invert__(self) -> "System":
        from bddsig._structures.logic.gates import negation

        return negation(self)

    def __bool__(self) -> bool:
        raise InputError("a system is not true or false: use &, | and ~ in place of and, or, not")

    def __repr__(self) -> str:
        sizes = [
            f"{n:,} of type {plain_text(t)}" for t, n in zip(self.types, self.sizes, strict=True)
        ]
        more = f", and {len(sizes) - 6:,} more types" if len(sizes) > 6 else ""
        return f"<System with components: {', '.join(sizes[:6]) or 'none'}{more}>"

    # What a kind of system provides, or may do in its own way.

    @abstractmethod
    def _machine(self, limit: int) -> Machine:
        """Return the structure function as a machine with a level for every component."""

    def _compile(self, limit: int) -> Diagram:
        return build(self._machine(limit), limit)

    def _signature(
        self, exact: bool, max_width: int | None, limit: int, executor: Executor | None
    ) -> Signature:
        if max_width is not None:
            from bddsig._structures.anytime import bounded_signature

            return bounded_signature(self, exact, max_width, limit, executor)
        diagram, types = self._diagram(limit), self._parts.types
        tables = [
            diagram_table(diagram, types, end, exact=exact, limit=limit, executor=executor)
            for end in ([LOWER] if diagram.is_precise else [LOWER, UPPER])
        ]
        own = self._parts.type_probabilities()
        return Signature(self.types, tables[0], tables[-1], _probabilities=own)

    def _probability(self, p: Probability, limit: int, *, failing: bool) -> Any:
        chances = self._parts.chances(p, self.components, intervals=False)[0]
        diagram = self._diagram(limit)
        if not diagram.is_precise:
            raise InputError(
                "this system's structure function is imprecise: use reliability_bounds"
            )
        return self._expect(diagram, LOWER, chances, failing=failing)

    def _bounds(
        self, p: Probability, dependence: str, max_width: int | None, limit: int
    ) -> tuple[Bounds, Bounds]:
        """Return the bounds on working, and the bounds on failing."""
        least, most = self._parts.chances(p, self.components, intervals=True)
        if max_width is not None:
            from bddsig._structures.anytime import bounded_reliability

            return bounded_reliability(self, least, most, dependence, max_width, limit)
        if dependence == "unknown":
            from bddsig._structures.dependence import system_bounds

            return system_bounds(self, least, most, limit)
        diagram = self._diagram(limit)
        return self._independent_bounds(diagram, diagram, least, most)

    def _fits(self, max_width: int) -> bool:
        """Return whether the whole diagram has been compiled, and is no wider than this."""
        return self._compiled is not None and self._compiled.widths.max() <= max_width

    # Shared by all kinds.

    def _diagram(self, limit: int | None = None) -> Diagram:
        if self._compiled is None:
            self._compiled = self._compile(resolve_limit(limit))
        return self._compiled

    def _checked_bounds(
        self, p: Probability, dependence: str, max_width: int | None, memory_limit: float | None
    ) -> tuple[Bounds, Bounds]:
        if dependence not in ("independent", "unknown"):
            raise InputError(f"dependence must be 'independent' or 'unknown', not {dependence!r}")
        return self._bounds(p, dependence, check_width(max_width), resolve_limit(memory_limit))

    def _by_level(self, variables: Sequence[Hashable], chances: Chances) -> Chances:
        """Reorder columns from the order of `components` to that of a diagram's levels."""
        column = {component: i for i, component in enumerate(self._parts.types)}
        order = [column[variable] for variable in variables]
        return Chances(chances.works[:, order], chances.fails[:, order], chances.shape)

    def _expect(self, diagram: Diagram, end: int, chances: Chances, *, failing: bool) -> Any:
        works, fails, _ = self._by_level(diagram.variables, chances)
        terminals = diagram.terminal_values(end)[failing]
        return chances.shaped(expectation(diagram, terminals, works, fails))

    def _independent_bounds(
        self, lower: Diagram, upper: Diagram, least: Chances, most: Chances
    ) -> tuple[Bounds, Bounds]:
        """Bound working and failing, from diagrams that lie below and above this system."""
        ends = [(lower, LOWER, least), (upper, UPPER, most)]
        if np.array_equal(least[:2], most[:2]) or self.is_monotone:
            works = [self._expect(*end, failing=False) for end in ends]
            fails = [self._expect(*end, failing=True) for end in ends]
        else:
            warn(
                "the system is not monotone, so the bounds are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
            works, fails = [], []
            for diagram, end, _ in ends:
                ranges = [self._by_level(diagram.variables, c)[:2] for c in (least, most)]
                on_works, on_fails = diagram.terminal_values(end)
                works.append(least.shaped(enclose_expectation(diagram, on_works, ranges, end)))
                fails.append(least.shaped(enclose_expectation(diagram, on_fails, ranges, 1 - end)))
        return Bounds(*works), Bounds(*fails[::-1])


class CompiledSystem(System):
    """A system whose diagram is at hand."""

    def __init__(self, parts: Components, diagram: Diagram, **facts: Any) -> None:
        super().__init__(parts, **facts)
        self._compiled = diagram

    def _machine(self, limit: int) -> Machine:
        return Replay(self._diagram())


def check_width(max_width: object) -> int | None:
    """Refuse a limit on the width that is no positive whole number."""
    if max_width is None:
        return None
    if not isinstance(max_width, int | np.integer) or max_width < 1:
        raise InputError(f"max_width must be a positive whole number, not {max_width!r}")
    return int(max_width)
