"""Systems whose structure function may be a probability or an interval."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from bddsig._structures.logic import counts, functions
from bddsig._structures.logic import rules as rule_sets
from bddsig._system.system import System

__all__ = ["from_assessments", "from_counts", "from_function", "from_rules"]


def from_function(
    function: Callable[[frozenset[Any]], Any],
    *,
    types: Mapping[Any, Hashable] | Iterable[Hashable],
    monotone: bool = False,
) -> System:
    """Return the system whose structure function is a Python callable.

    Parameters
    ----------
    function
        Takes the frozenset of working components, and returns whether the system works: a bool,
        a probability, or a (lower, upper) pair. It is not called until a question needs it.
    types
        The type of each component, or just a list of the components.
    monotone
        A promise that a repair never makes the system worse. A system of any size then has
        guaranteed bounds, from its likeliest states: give a question a `tolerance`. What is learnt
        serves all later questions. The function may then also return `(value, witness)`, where the
        witness is a set of working components that are enough for that value. Short witnesses save
        most of the calls.

    Raises
    ------
    LimitError
        At an exact question that would have to try too many states, as it would for over 24
        components without `monotone`. `System.sample_signature` takes any number.
    InputError
        If two of the states that are tried for bounds break the promise. Both are named.

    Examples
    --------
    >>> system = from_function(lambda working: len(working) / 2, types=["a", "b"])
    >>> system.signature().values.tolist()
    [0.0, 0.5, 1.0]
    """
    return System(functions.from_function(function, types=types, monotone=monotone))


def from_rules(
    rules: Iterable[tuple[Any, Any]],
    *,
    default: Any = 0,
    types: Mapping[Any, Hashable] | None = None,
) -> System:
    """Return the system that works with the probability of the first rule that holds.

    Parameters
    ----------
    rules
        Pairs of a condition and a result. A condition is a system or the name of a component, and
        holds where that works. A result is a probability, a (lower, upper) pair, or a system.
    default
        The result where no rule holds.
    types
        As in `k_out_of_n`.

    Examples
    --------
    >>> from bddsig import series
    >>> supply = from_rules([(series(["north", "south"]), 1), ("reserve", (0.85, 0.95))])
    >>> [round(bound, 12) for bound in supply.reliability_bounds(0.9)]
    [0.95535, 0.97245]
    """
    return System(rule_sets.from_rules(rules, default=default, types=types))


def from_assessments(
    assessments: Mapping[Any, Any] | Iterable[tuple[Iterable[Hashable], Any]],
    *,
    types: Mapping[Any, Hashable] | Iterable[Hashable],
) -> System:
    """Return the monotone system of which only some states have been assessed.

    A state's lower value is the greatest one assessed for a subset of its working components, or
    else 0. Its upper value is the least one assessed for a superset, or else 1. The cost grows with
    the assessments, and the states are never listed.

    Parameters
    ----------
    assessments
        Pairs, or a mapping, of the working components (all others have failed) and the probability
        that the system then works: a number or a (lower, upper) pair.
    types
        The type of each component, or just a list of the components.

    Raises
    ------
    InputError
        If two assessments contradict monotonicity. Both are named.

    Examples
    --------
    >>> system = from_assessments([([], 0), (["a"], (0.6, 0.8)), (["a", "b"], 1)], types=["a", "b"])
    >>> signature = system.signature()
    >>> signature.lower.tolist(), signature.upper.tolist()
    ([0.0, 0.3, 1.0], [0.0, 0.9, 1.0])
    """
    return System(rule_sets.from_assessments(assessments, types=types))


def from_counts(weights: Any, *, types: Mapping[Any, Hashable] | Iterable[Hashable]) -> System:
    """Return the system whose chance of working depends on how many of each type work.

    The cost grows with the cells of the signature, not with the states.

    Parameters
    ----------
    weights
        A function that takes a dict from each type to the number working; or a table laid out like
        `Signature.values`. Each value is a bool, a probability or a (lower, upper) pair.
    types
        The type of each component, or just a list of the components.

    Examples
    --------
    >>> turbines = {f"T{i}": "turbine" for i in range(200)}
    >>> farm = from_counts(lambda working: working["turbine"] / 200, types=turbines)
    >>> round(farm.reliability(0.9), 12)
    0.9
    >>> from_counts([0, (0.5, 0.7), 1], types=["a", "b"]).signature().upper.tolist()
    [0.0, 0.7, 1.0]
    """
    return System(counts.from_counts(weights, types=types))
