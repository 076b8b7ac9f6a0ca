"""Systems from gates, sets, fault trees and `dd` functions."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bddsig._structures.logic import functions, sets, trees
from bddsig._structures.logic import gates as blocks
from bddsig._structures.logic.reading import DEFAULT_TYPE
from bddsig._system.system import System

__all__ = [
    "component",
    "from_cuts",
    "from_dd",
    "from_fault_tree",
    "from_paths",
    "k_out_of_n",
    "parallel",
    "series",
]


def component(name: Hashable, *, type: Hashable = DEFAULT_TYPE, p: Any = None) -> System:
    """Return the system that works when one component does.

    Parameters
    ----------
    name
        Components of one name are one component, in whatever systems they appear.
    type
        The label of its type.
    p
        Its own probability of working: a number, a (lower, upper) pair, or a `Repair`.

    Examples
    --------
    >>> pump = component("pump", type="pump", p=0.9)
    >>> main, spare = (component(name, type="valve", p=0.8) for name in ("main", "spare"))
    >>> round((pump & (main | spare)).reliability(), 12)
    0.864
    """
    return System(blocks.component(name, type=type, p=p))


def series(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> System:
    """Return the system that works when all the items do. The arguments are as in `k_out_of_n`.

    Examples
    --------
    >>> series(["a", parallel(["b", "c"])]).signature(exact=True).counts.tolist()
    [0, 0, 2, 1]
    """
    return System(blocks.series(items, types=types))


def parallel(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> System:
    """Return the system that works when any item does. The arguments are as in `k_out_of_n`.

    Examples
    --------
    >>> round(parallel(["a", "b"]).reliability(0.9), 12)
    0.99
    """
    return System(blocks.parallel(items, types=types))


def k_out_of_n(
    k: int, items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that works when at least `k` of the items do.

    Parameters
    ----------
    items
        Systems, and names of components. They may share components.
    types
        The type of each named component that none of the systems has. By default it is
        "component". Further components in it count in the signature, but never matter.

    Examples
    --------
    >>> k_out_of_n(2, ["a", "b", "c"]).signature().values.tolist()
    [0.0, 0.0, 1.0, 1.0]
    """
    return System(blocks.k_out_of_n(k, items, types=types))


def from_paths(
    paths: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that works when all the components of some path do.

    Parameters
    ----------
    paths
        Sets of components, which need not be minimal. With none, the system never works.
    types
        The type of each component; by default, "component". It may name components that are in no
        path, and they count in the signature.

    Examples
    --------
    >>> bridge = from_paths([[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]])
    >>> bridge.signature(exact=True).counts.tolist()
    [0, 0, 2, 8, 5, 1]
    """
    return System(sets.from_paths(paths, types=types))


def from_cuts(
    cuts: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that fails when all the components of some cut do. As `from_paths`.

    Examples
    --------
    >>> bridge = from_cuts([[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]])
    >>> bridge.signature(exact=True).counts.tolist()
    [0, 0, 2, 8, 5, 1]
    """
    return System(sets.from_cuts(cuts, types=types))


def from_fault_tree(
    gates: Mapping[Any, tuple[Any, ...]],
    *,
    top: Hashable = None,
    failure_probabilities: Mapping[Any, Any] | None = None,
    types: Mapping[Any, Hashable] | None = None,
) -> System:
    """Return the system that fails when the top event of a static fault tree occurs.

    Parameters
    ----------
    gates
        For each gate's name: `("and", inputs)`, `("or", inputs)`, `("atleast", k, inputs)`,
        `("not", [input])` or `("xor", inputs)`, which occurs when an odd number of inputs do. An
        input is the name of a gate, a system (for the event that it fails), or else the name of a
        basic event: a component, whose failure it is.
    top
        The top gate. By default, the only one that is no input of another.
    failure_probabilities
        The probability that each basic event occurs: a number or a (lower, upper) pair.
    types
        The type of each basic event; by default, "component".

    Examples
    --------
    >>> gates = {"dark": ("or", ["fuse", "lamps"]), "lamps": ("and", ["left", "right"])}
    >>> chances = {"fuse": 1e-20, "left": 1e-10, "right": 1e-10}
    >>> f"{from_fault_tree(gates, failure_probabilities=chances).unreliability():.9g}"
    '2e-20'
    """
    return System(
        trees.from_fault_tree(
            gates, top=top, failure_probabilities=failure_probabilities, types=types
        )
    )


def from_dd(function: Any, *, types: Mapping[Any, Hashable] | None = None) -> System:
    """Return the system that works where a `dd` function is true.

    Parameters
    ----------
    function
        A function of `dd.cudd` or `dd.autoref`. It is copied, with its order of variables. A true
        variable is a working component.
    types
        The type of each component. A variable is the component of its name, or the one that
        `System.dd_variables` gives that name, so `from_dd(system.to_dd(),
        types=system.component_types)` is the same system. By default,
        the components are the variables that the function depends on.

    Examples
    --------
    >>> from dd import autoref
    >>> manager = autoref.BDD()
    >>> manager.declare("a", "b")
    >>> round(from_dd(manager.var("a") | manager.var("b")).reliability(0.9), 12)
    0.99
    """
    return System(functions.from_dd(function, types=types))
