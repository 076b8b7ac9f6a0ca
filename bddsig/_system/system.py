"""`System`: a structure, with a method for each analysis."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any, Literal, overload

from bddsig._analyses.availability.result import Availability
from bddsig._analyses.bounds import Answer, Question
from bddsig._analyses.cuts.minimal import count_minimal_sets, minimal_sets
from bddsig._analyses.engines.decomposition import read_calls
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE, check_time_limit, check_tolerance
from bddsig._analyses.export import dd_function
from bddsig._analyses.importance.of_system import importance
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.limited_width import check_width
from bddsig._analyses.probability import probability
from bddsig._analyses.sampling.estimate import sample_signature
from bddsig._analyses.sampling.limits import optional_sampling, read_sampling
from bddsig._analyses.signature.counting import Counting
from bddsig._analyses.signature.within import bounded_signature
from bddsig._analyses.supply.pairs import AllPairs
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._analyses.supply.result import Supply, supply
from bddsig._signature.signature import Signature
from bddsig._structures.demand import served_demand
from bddsig._structures.given import given
from bddsig._structures.logic.gates import negation, parallel, series
from bddsig._structures.served import ServedStructure
from bddsig._structures.structure import Assumptions, Handle
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._support.native.dd_manager import Function, Manager
from bddsig._support.output import plain_text
from bddsig._values.probability import Bounds, OneCase, Probability

__all__ = ["System"]


class System(Handle):
    """A structure function over components that work or fail.

    Get one from `from_graph`, `load` or their like; the constructor is private. Its diagram is
    compiled at the first question that needs it, and kept. `a & b`, `a | b` and `~a` make new
    systems, in which components of the same name are the same component.

    Examples
    --------
    >>> import bddsig
    >>> a, b, c = map(bddsig.component, "abc")
    >>> round((a & (b | c)).reliability(0.9), 12)
    0.891
    """

    @property
    def assumptions(self) -> tuple[tuple[str, str], ...]:
        """What was taken to fail, and what "works" means, as pairs of a heading and a sentence."""
        return self._structure.assumptions

    @assumptions.setter
    def assumptions(self, facts: Assumptions) -> None:
        self._structure.assumptions = tuple(facts)

    @property
    def components(self) -> tuple[Hashable, ...]:
        """Everything that can fail."""
        return tuple(self._structure.parts.types)

    @property
    def component_types(self) -> Mapping[Hashable, Hashable]:
        """The type of each component."""
        return MappingProxyType(self._structure.parts.types)

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type labels, in sorted order."""
        return self._structure.parts.labels

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return self._structure.parts.sizes

    @property
    def is_monotone(self) -> bool:
        """Whether repairing a component never makes the system worse."""
        return self._structure.is_monotone()

    def name_of(self, component: Hashable) -> str:
        """Return a component's name as the user's file has it.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> system = bddsig.from_graph(nx.path_graph("st"), source="s")
        >>> system.name_of(("s", "t"))
        's -- t'
        """
        return self._structure.parts.name(component)

    def signature(
        self,
        *,
        exact: bool = False,
        max_width: int | None = None,
        tolerance: float | None = None,
        time_limit: float | None = None,
        samples: int | None = None,
        rng: Any = None,
        confidence: float = 0.95,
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
        tolerance
            Return guaranteed bounds, at most this far apart in each cell where that is in reach.
            This serves networks of thousands of components. The cells with the fewest failures
            come first, and a warning names those that stay wider. A signature that is soon had
            exactly is exact.
        time_limit
            Seconds, after which the bounds so far are returned. Without it, a network gets an
            effort of about ten seconds. The tolerance is then 1e-9 unless it is given.
        samples, rng, confidence
            Estimate the cells that stay wider, as `sample_signature` does. The others keep their
            bounds. The samples are always completed; the time limit leaves room for them.
        memory_limit
            Bytes for the diagram and its tables; by default, 80% of what is free. If the tables
            do not fit, a slower route gives the same result.
        executor
            Run the batches of the work on this executor or Dask client. An exact signature then
            takes the slower route.

        Returns
        -------
        Signature
            A table with an axis for each type. Its `method` says whether it is exact, bounds or an
            estimate.

        Raises
        ------
        LimitError
            If no route fits the memory limit.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> ring = bddsig.from_graph(nx.cycle_graph(3000), source=0, target=1000)
        >>> table = ring.signature(tolerance=1e-6)
        >>> [round(float(end[3000 - 2]), 5) for end in (table.lower, table.upper)]  # 2 have failed
        [0.55541, 0.55541]
        """
        limit, width = resolve_limit(memory_limit), check_width(max_width)
        sampling = optional_sampling(samples, rng, confidence)
        tolerance = None if tolerance is None else check_tolerance(tolerance)
        if not (tolerance or time_limit or sampling):
            tolerance = None
        if tolerance is None and time_limit is None and sampling is None:
            counting = Counting(self._structure, limit, exact=exact, executor=executor)
            return Signature(counting.tables(width))
        tables = bounded_signature(
            self._structure,
            limit,
            tolerance=tolerance,
            time_limit=check_time_limit(time_limit),
            sampling=sampling,
            max_width=width,
            exact=exact,
            executor=executor,
        )
        return Signature(tables)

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

        Returns
        -------
        Signature
            The estimate in `values`, between its limits.

        Examples
        --------
        >>> import bddsig
        >>> estimate = bddsig.k_out_of_n(2, ["a", "b", "c"]).sample_signature(1000, rng=1)
        >>> estimate.method, estimate.values.tolist()
        ('estimate', [0.0, 0.0, 1.0, 1.0])
        """
        sampling, limit = read_sampling(samples, rng, confidence), resolve_limit(memory_limit)
        return Signature(sample_signature(self._structure, sampling, limit, executor))

    def served(self, demand: str | Mapping[Any, float] | None = None) -> "System":
        """Return the system whose structure function is the share of the demand that is reached.

        This is for a network with sources; `demand` is as in `supply`. The new system's
        unreliability is `supply(p).unserved`, and its signature says how service decays as
        components fail.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> service = bddsig.from_graph(nx.path_graph("sab"), source="s").served({"a": 3, "b": 1})
        >>> service.signature().values.tolist(), round(service.unreliability(0.9), 12)
        ([0.0, 0.375, 1.0], 0.1225)
        """
        weights = (
            demand
            if isinstance(demand, str)
            else "the demand"
            if demand is not None
            else "the targets"
        )
        sizes = served_demand(self._structure, demand)
        return System(ServedStructure(self._structure, sizes, weights))

    @overload
    def reliability(self, p: OneCase = None, *, memory_limit: float | None = None) -> float: ...
    @overload
    def reliability(self, p: Probability, *, memory_limit: float | None = None) -> Floats: ...
    def reliability(self, p: Probability = None, *, memory_limit: float | None = None) -> Figure:
        """Return the probability that the system works, for independent components.

        Parameters
        ----------
        p
            The probability that a component works: one number; a mapping by type, by component or
            both (a component's own entry wins); the name of a graph attribute; or a `Repair`. A
            mapping may hold the last two. Arrays give an array. Leave it out if the model has its
            own probabilities. A Fraction or Decimal keeps the digits of a probability very near 1.

        Returns
        -------
        float or ndarray
            An array if `p` holds arrays.

        Examples
        --------
        >>> import bddsig
        >>> pair = bddsig.parallel(["a", "b"])
        >>> round(pair.reliability({"a": 0.9, "b": 0.8}), 12)
        0.98
        >>> pair.reliability([0.5, 0.75]).tolist()
        [0.75, 0.9375]
        """
        return probability(self._structure, p, resolve_limit(memory_limit), failing=False)

    @overload
    def unreliability(self, p: OneCase = None, *, memory_limit: float | None = None) -> float: ...
    @overload
    def unreliability(self, p: Probability, *, memory_limit: float | None = None) -> Floats: ...
    def unreliability(self, p: Probability = None, *, memory_limit: float | None = None) -> Figure:
        """Return the probability that the system fails, with all its digits however small it is.

        Returns
        -------
        float or ndarray
            As in `reliability`, which also describes `p`.

        Examples
        --------
        >>> import bddsig
        >>> pair = bddsig.parallel(["a", "b"])
        >>> f"{pair.unreliability(1 - 1e-9):.3g}"
        '1e-18'
        """
        return probability(self._structure, p, resolve_limit(memory_limit), failing=True)

    @overload
    def reliability_bounds(
        self,
        p: OneCase = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[float]: ...
    @overload
    def reliability_bounds(
        self,
        p: Probability,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[Floats]: ...
    def reliability_bounds(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[Figure]:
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
        tolerance
            Let the bounds be up to this much wider. That brings large networks of reliable
            components within reach.
        time_limit
            Seconds, after which the bounds so far are returned.
        max_calls, executor
            For a monotone function, or a network with limits on length or capacity: the most new
            states to try, and an executor or Dask client to try them on.

        Returns
        -------
        Bounds
            Two floats, or two arrays if `p` holds arrays.

        Examples
        --------
        >>> import bddsig
        >>> pair = bddsig.parallel(["a", "b"])
        >>> pair.reliability_bounds((0.5, 0.75))
        Bounds(lower=0.75, upper=0.9375)
        >>> pair.reliability_bounds(0.75, dependence="unknown")
        Bounds(lower=0.75, upper=1.0)
        """
        calls = read_calls(max_calls, executor)
        question = Question(self._structure, p, dependence, resolve_limit(memory_limit), calls)
        return _answer(question, max_width, tolerance, time_limit, max_calls).works

    @overload
    def unreliability_bounds(
        self,
        p: OneCase = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[float]: ...
    @overload
    def unreliability_bounds(
        self,
        p: Probability,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[Floats]: ...
    def unreliability_bounds(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        tolerance: float = 0,
        time_limit: float | None = None,
        max_calls: int | None = None,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> Bounds[Figure]:
        """Return the lower and upper probability that the system fails. As `reliability_bounds`.

        Returns
        -------
        Bounds
            They keep all their digits, however small they are.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.parallel(["a", "b"]).unreliability_bounds((0.5, 0.75))
        Bounds(lower=0.0625, upper=0.25)
        """
        calls = read_calls(max_calls, executor)
        question = Question(self._structure, p, dependence, resolve_limit(memory_limit), calls)
        return _answer(question, max_width, tolerance, time_limit, max_calls).fails

    def availability(
        self, repair: Probability = None, *, tolerance: float = 0, memory_limit: float | None = None
    ) -> Availability:
        """Return how often a monotone system is down in the long run, and for how long.

        `repair` is a `Repair`, or a mapping to several; leave it out if the model has its own
        rates. On a network, a `tolerance` for the availability gives quicker bounds.

        Returns
        -------
        Availability
            The share of the time that the system is up, the frequency and mean length of its
            outages, and each component's share in them.

        Examples
        --------
        >>> import bddsig
        >>> found = bddsig.parallel(["a", "b"]).availability(bddsig.Repair(rate=1, time=1 / 9))
        >>> round(found.availability, 12), round(found.frequency, 12)
        (0.99, 0.18)
        """
        limit = resolve_limit(memory_limit)
        return Availability(self._structure, repair, limit, check_tolerance(tolerance))

    def supply(
        self,
        p: Probability = None,
        *,
        demand: str | Mapping[Any, float] | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        memory_limit: float | None = None,
        time_limit: float | None = None,
        samples: int | None = None,
        rng: Any = None,
        confidence: float = 0.95,
        executor: Executor | None = None,
    ) -> Supply:
        """Return the chance that each target of a network is cut off from the sources.

        A failed target is cut off, and `need` plays no part. With capacities there is only the
        unserved share, with its importance: the greatest flow does not say who goes short.

        Parameters
        ----------
        p
            As in `reliability_bounds`. A `Repair` also gives outage frequencies.
        demand
            The targets' weights: a node attribute or a mapping. By default all weigh the same. One
            that is negative or missing counts as none, with a warning.
        tolerance
            The widest gap allowed between a target's bounds, beyond that of intervals in `p`. The
            result is exact where that is cheap; 0 asks for it anyway.
        memory_limit, time_limit
            Bytes and seconds. At either, the bounds reached are returned, with a warning.
        samples, rng, confidence
            Where a few seconds' work (or the time limit) leaves the bounds wider than the
            tolerance, narrow them by so many random states. The result is then an estimate, whose
            limits hold for all the targets at once with this confidence.
        executor
            Draw the samples on this executor or Dask client. The result is the same.

        Returns
        -------
        Supply
            `cut_off` for each target, the `unserved` share of the demand, and bounds on both.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> line = bddsig.from_graph(nx.path_graph("sab"), source="s")
        >>> supply = line.supply(0.5, demand={"a": 3, "b": 1})
        >>> supply.cut_off["b"], supply.unserved
        (0.75, 0.5625)
        """
        limit, sampling = resolve_limit(memory_limit), optional_sampling(samples, rng, confidence)
        return supply(
            SupplyQuestion(self._structure, p, tolerance, limit, time_limit),
            demand,
            sampling,
            executor,
        )

    def all_pairs(
        self,
        p: Probability = None,
        *,
        traffic: Any = None,
        perfect_ends: bool = False,
        tolerance: float = DEFAULT_TOLERANCE,
        memory_limit: float | None = None,
        executor: Executor | None = None,
    ) -> AllPairs:
        """Return the two-terminal result of each source with each target, or of all terminals.

        Parameters
        ----------
        p, tolerance, memory_limit
            As in `supply`, without arrays.
        traffic
            The pairs' weights, for `unserved` and `importance`: a mapping from (source, target), a
            DataFrame with nodes for its index and columns, or a matrix like `cut_off`.
        perfect_ends
            With `terminals_fail`: take the two nodes of a pair as perfect, for that pair alone.
        executor
            Run the sources on this executor or Dask client.

        Returns
        -------
        AllPairs
            The matrix `cut_off`, with a row for each source and a column for each target.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> pairs = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc")).all_pairs(0.5)
        >>> pairs.cut_off[0].tolist()
        [0.0, 0.5, 0.75]
        """
        study = SupplyQuestion(self._structure, p, tolerance, resolve_limit(memory_limit))
        return AllPairs(study, perfect_ends, executor, traffic)

    def importance(
        self, p: Probability = None, *, tolerance: float = 0, memory_limit: float | None = None
    ) -> Importance:
        """Return the importance measures of every component.

        `p` and `tolerance` are as in `reliability_bounds`. On a network that is too large for an
        exact result, the measures are `Bounds`.

        Returns
        -------
        Importance
            Five measures, each a mapping by component. Without probabilities there is only
            `structural`.

        Examples
        --------
        >>> import bddsig
        >>> system = bddsig.from_paths([["a", "b"], ["a", "c"]])
        >>> found = system.importance(0.9)
        >>> found.ranking()[0], round(found.birnbaum["a"], 12)
        ('a', 0.99)
        """
        limit = resolve_limit(memory_limit)
        return importance(self._structure, p, limit, check_tolerance(tolerance))

    def min_cuts(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> Iterator[frozenset[Hashable]]:
        """Yield the minimal sets of components whose failure stops the system, smallest first.

        Those of up to three need no diagram, so a network of any size has them. A warning says if
        the search for them stops early.

        Yields
        ------
        frozenset
            The components of one minimal cut, of `max_size` at most.

        Examples
        --------
        >>> import bddsig
        >>> system = bddsig.from_paths([["a", "b"], ["a", "c"]])
        >>> [sorted(cut) for cut in system.min_cuts()]
        [['a'], ['b', 'c']]
        """
        return minimal_sets(self._structure, max_size, cuts=True, memory_limit=memory_limit)

    def min_paths(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> Iterator[frozenset[Hashable]]:
        """Yield the minimal sets of components that keep the system working, smallest first.

        Yields
        ------
        frozenset
            The components of one minimal path, of `max_size` at most.

        Examples
        --------
        >>> import bddsig
        >>> system = bddsig.from_paths([["a", "b"], ["a", "c"]])
        >>> sorted(sorted(path) for path in system.min_paths())
        [['a', 'b'], ['a', 'c']]
        """
        return minimal_sets(self._structure, max_size, cuts=False, memory_limit=memory_limit)

    def count_min_cuts(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> dict[int, int]:
        """Return the number of minimal cuts of each size, without listing them.

        Returns
        -------
        dict
            The count for each size that occurs, up to `max_size`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.from_paths([["a", "b"], ["a", "c"]]).count_min_cuts()
        {1: 1, 2: 1}
        """
        return count_minimal_sets(self._structure, max_size, cuts=True, memory_limit=memory_limit)

    def count_min_paths(
        self, max_size: int | None = None, *, memory_limit: float | None = None
    ) -> dict[int, int]:
        """Return the number of minimal paths of each size, without listing them.

        Returns
        -------
        dict
            The count for each size that occurs, up to `max_size`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.from_paths([["a", "b"], ["a", "c"]]).count_min_paths()
        {2: 2}
        """
        return count_minimal_sets(self._structure, max_size, cuts=False, memory_limit=memory_limit)

    def given(
        self, *, failed: Iterable[Hashable] = (), perfect: Iterable[Hashable] = ()
    ) -> "System":
        """Return the system of the other components, with these failed or perfect.

        The diagram is not compiled again.

        Examples
        --------
        >>> import bddsig
        >>> rest = bddsig.from_paths([["a", "b"], ["a", "c"]]).given(failed=["c"])
        >>> rest.components, rest.reliability(0.5)
        (('a', 'b'), 0.25)
        """
        return System(given(self._structure, failed, perfect))

    def to_dd(self, manager: Manager | None = None) -> Function:
        """Return a Boolean system as a `dd` function that is true where the system works.

        The variables are named by `dd_variables`. Without a `manager`, a new one is made.

        Examples
        --------
        >>> import bddsig
        >>> function = bddsig.parallel(["a", "b"]).to_dd()
        >>> sorted(function.support), int(function.count(2))
        (['a', 'b'], 3)
        """
        return dd_function(self._structure, manager)

    @property
    def dd_variables(self) -> dict[Hashable, str]:
        """Each component's variable in `to_dd`: `str(component)`, with primes added on a clash."""
        return self._structure.parts.variable_names()

    def __and__(self, other: "System") -> "System":
        return System(series([self, other])) if isinstance(other, System) else NotImplemented

    def __or__(self, other: "System") -> "System":
        return System(parallel([self, other])) if isinstance(other, System) else NotImplemented

    def __invert__(self) -> "System":
        return System(negation(self._structure))

    def __bool__(self) -> bool:
        raise InputError("a system is not true or false: use &, | and ~ in place of and, or, not")

    def __repr__(self) -> str:
        sizes = [
            f"{n:,} of type {plain_text(t)}" for t, n in zip(self.types, self.sizes, strict=True)
        ]
        more = f", and {len(sizes) - 6:,} more types" if len(sizes) > 6 else ""
        return f"<System with components: {', '.join(sizes[:6]) or 'none'}{more}>"


def _answer(
    question: Question, width: object, tolerance: object, seconds: object, calls: int | None
) -> Answer:
    limits = check_width(width), check_tolerance(tolerance)
    if seconds is None and calls is None:
        return question.answer(*limits)
    return question.within(*limits, check_time_limit(seconds))
