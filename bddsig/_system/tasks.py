"""Systems whose next task is one of several."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from numbers import Real
from typing import Any, Literal

from bddsig._analyses.bounds import Question, attaining_distributions
from bddsig._analyses.limited_width import check_width
from bddsig._structures.logic.mix import MixStructure, unknown_structure
from bddsig._structures.logic.reading import read_list, read_name, read_pairs, read_weight
from bddsig._structures.structure import Structure, structure_of
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System
from bddsig._values.probability import Bounds, Probability, exact_fraction

__all__ = ["Mix", "mix", "mix_from_counts", "read_names", "unknown_task"]


class Mix(System):
    """A system whose next task is one of several. Get one from `mix`; the constructor is private.

    Attributes
    ----------
    tasks
        Each task's system, by name.

    Examples
    --------
    >>> import bddsig
    >>> tasks = bddsig.mix([(bddsig.series(["a", "b"]), 0.5), (bddsig.component("a"), 0.5)])
    >>> len(tasks.tasks), tasks.reliability(0.5)
    (2, 0.375)
    """

    def __init__(self, structure: Structure, tasks: dict[Hashable, System]) -> None:
        super().__init__(structure)
        self.tasks = tasks

    def task_distributions(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        memory_limit: float | None = None,
    ) -> Bounds[dict[Hashable, float]]:
        """Return the distributions of the next task that attain `reliability_bounds`.

        It takes the same arguments. Each end maps the tasks' names to their probabilities. A task
        that is a mix takes its own worst or best distribution, which it reports in the same way.

        Examples
        --------
        >>> import bddsig
        >>> hard, easy = bddsig.series(["a", "b"]), bddsig.parallel(["a", "b"])
        >>> tasks = bddsig.mix([(hard, (0.25, 0.5)), (easy, (0.5, 0.75))], names=["hard", "easy"])
        >>> tasks.task_distributions(0.9).lower
        {'hard': 0.5, 'easy': 0.5}
        """
        question = Question(self._structure, p, dependence, resolve_limit(memory_limit))
        return attaining_distributions(question, check_width(max_width))


def mix(
    tasks: Iterable[tuple[System, Any]],
    *,
    names: Iterable[Hashable] | None = None,
    statewise: bool = False,
) -> Mix:
    """Return the system that works when it can do its next task, which is one of several.

    Its signature is sharp in each cell, and its `reliability_bounds` are sharp, with one
    distribution of tasks throughout. Both need only each task's own results.

    Parameters
    ----------
    tasks
        Pairs of a system and the probability that it is the next task: a number, or a
        (lower, upper) pair. The systems may share components, and may be mixes.
    names
        The tasks' names in `Mix.task_distributions`; by default, their positions from 0.
    statewise
        Let the distribution differ from state to state, which gives the wider bounds of Coolen and
        Coolen-Maturi (2014, 2016).

    Raises
    ------
    InputError
        If no distribution fits the probabilities.

    Examples
    --------
    >>> from bddsig import component
    >>> day, night = component("sun", p=0.9), component("wind", p=0.5)
    >>> demand = mix([(day, (0.5, 0.75)), (night, (0.25, 0.5))], names=["day", "night"])
    >>> [round(bound, 12) for bound in demand.reliability_bounds()]
    [0.7, 0.8]
    >>> demand.task_distributions().lower
    {'day': 0.5, 'night': 0.5}
    """
    pairs = read_pairs(tasks, "the tasks", "(system, probability)")
    if not pairs:
        raise InputError("a mix needs at least one task")
    named = read_names(names, len(pairs), "task")
    systems, intervals = {}, []
    for name, (system, probability) in zip(named, pairs, strict=True):
        if not isinstance(system, System):
            raise InputError(f"task {name!r} must be a system and its probability, not {system!r}")
        systems[name] = system
        intervals.append(read_weight(probability, f"the probability of task {name!r}"))
    structures = {name: structure_of(system) for name, system in systems.items()}
    return Mix(MixStructure(structures, intervals, statewise=statewise), systems)


def mix_from_counts(
    tasks: Iterable[tuple[System, Any]],
    *,
    strength: Any = 1,
    unseen: bool = False,
    names: Iterable[Hashable] | None = None,
    statewise: bool = False,
) -> Mix:
    """Return the `mix` whose task probabilities are learnt from how often each task came up.

    In Walley's imprecise Dirichlet model, a task seen n times in N has a probability between
    n / (N + s) and (n + s) / (N + s), where s is the `strength`.

    Parameters
    ----------
    tasks
        Pairs of a system and its count, which may be 0.
    strength
        How many observations the prior is worth. With 0, the probabilities are the shares seen.
    unseen
        Leave room for a task of a new kind: an `unknown_task` named "unseen".
    names, statewise
        As in `mix`.

    Examples
    --------
    >>> from bddsig import component
    >>> day, night = component("sun", p=0.9), component("wind", p=0.5)
    >>> learnt = mix_from_counts([(day, 6), (night, 3)], unseen=True)
    >>> [round(bound, 12) for bound in learnt.reliability_bounds()]
    [0.69, 0.79]
    """
    pairs = read_pairs(tasks, "the tasks", "(system, count)")
    labels = read_names(names, len(pairs), "task")
    prior, counted = _amount(strength, "strength"), []
    for label, (system, given) in zip(labels, pairs, strict=True):
        count = _amount(given, f"the count of task {label!r}")
        if count.denominator > 1:
            raise InputError(f"the count of task {label!r} must be a whole number, not {given!r}")
        counted.append((system, count))
    if unseen:
        if "unseen" in labels:
            raise InputError("the name 'unseen' is that of the task of a new kind: rename yours")
        labels.append("unseen")
        counted.append((unknown_task(), Fraction(0)))
    total = prior + sum(count for _, count in counted)
    if not total:
        raise InputError("with no task seen, strength must be above 0")
    chances = [(system, (count / total, (count + prior) / total)) for system, count in counted]
    return mix(chances, names=labels, statewise=statewise)


def read_names(names: Iterable[Hashable] | None, count: int, noun: str) -> list[Hashable]:
    """Check the names of some tasks or phases. By default they are the positions from 0."""
    labels = range(count) if names is None else read_list(names, "names")
    named = dict.fromkeys(read_name(label, f"a {noun}'s name") for label in labels)
    if not len(named) == len(labels) == count:
        raise InputError(f"names must hold {count} different names, one for each {noun}")
    return list(named)


def _amount(given: Any, what: str) -> Fraction:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) < 1e300:
        raise InputError(f"{what} must be a number, 0 or more, not {given!r:.60}")
    return exact_fraction(given)


def unknown_task() -> System:
    """Return the task of which nothing is known: its structure function is [0, 1] in every state.

    It has no components of its own.

    Examples
    --------
    >>> from bddsig import component
    >>> mix([(component("a"), 0.75), (unknown_task(), 0.25)]).reliability_bounds(1)
    Bounds(lower=0.75, upper=1.0)
    """
    return System(unknown_structure())
