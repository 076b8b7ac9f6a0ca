"""Orders for the variables of a circuit.

No one rule suits all circuits: on industrial fault trees each of those here is ten times faster
than the others on some. They take each gate's inputs, with the gates in rising order; whatever is
no gate is a variable.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report

__all__ = ["Inputs", "by_influence", "depth_first", "drawn_together", "influence_cost", "weave"]

Inputs: TypeAlias = Mapping[int, Sequence[int]]

_MOST_RIVALS = 64  # a wide gate's next input is chosen among this many
_ROUNDS = 40
_STEPS_A_CALL = 2**23


def depth_first(
    gates: Inputs, tops: Sequence[int], placed: Collection[int] = (), *, large_first: bool = False
) -> list[int]:
    """Walk down a circuit, taking next the input with the least share of new variables.

    The smaller of two such inputs goes first, which makes each link of a long chain of gates cost
    one step. With `large_first`, the next is that with the most variables met, and then the larger.
    Those in `placed` count as met already. A variable is listed at every visit.
    """
    supports = {node: 1 << place for place, node in enumerate(_variables(gates, tops))}
    fresh = sum(support for node, support in supports.items() if node not in placed)
    for done, (gate, inputs) in enumerate(gates.items()):
        if not done % 1024:
            report("Ordering", 0, len(gates))
        support = 0
        for node in inputs:
            support |= supports[node]
        supports[gate] = support
    sizes = {node: support.bit_count() for node, support in supports.items()}
    reads = Counter([node for inputs in gates.values() for node in inputs] if large_first else ())

    def rank(node: int) -> tuple[float, ...]:
        new, size = (supports[node] & fresh).bit_count(), sizes[node]
        return (new - size, -size, -reads[node]) if large_first else (new / size, size)

    visits: list[int] = []
    entered: set[int] = set()
    stack = [list(tops)]
    while stack:
        if not (rest := stack[-1]):
            stack.pop()
            continue
        # No input can be newer than a variable, or smaller, so among variables any will do.
        rivals = rest[:_MOST_RIVALS]
        only_variables = not (placed or large_first) and gates.keys().isdisjoint(rivals)
        for node in rivals if only_variables else [min(rivals, key=rank)]:
            rest.remove(node)
            if node not in gates:
                visits.append(node)
                fresh &= ~supports[node]
            elif node not in entered:
                entered.add(node)
                stack.append(list(gates[node]))
        report("Ordering", len(entered), len(gates))
    return visits


def drawn_together(gates: Inputs, tops: Sequence[int]) -> list[int]:
    """Sweep the circuit from one end, then move each node to the middle of the gates that hold it.

    The latter is FORCE, of Aloul, Markov and Sakallah (2003). It finds no hierarchy, but it suits
    circuits that are laid out like a network.
    """
    variables = [node for node in _sweep(gates, tops) if node not in gates]
    starts, inputs = _flat(gates, variables)
    count = len(variables)
    places = np.arange(count + len(gates), dtype=float)
    for gate in range(len(gates)):
        places[count + gate] = places[inputs[starts[gate] : starts[gate + 1]]].mean()
    own = np.arange(len(gates))
    groups = np.append(own, own.repeat(np.diff(starts)))
    members = np.append(count + own, inputs)
    sizes, degrees = np.bincount(groups), np.bincount(members, minlength=len(places)).clip(1)
    for done in range(_ROUNDS):
        report("Ordering", done, _ROUNDS)
        places[places.argsort(kind="stable")] = np.arange(len(places))
        middles = np.bincount(groups, places[members]) / sizes
        places = np.bincount(members, middles[groups], len(places)) / degrees
    return [variables[index] for index in places[:count].argsort(kind="stable")]


def _sweep(gates: Inputs, tops: Sequence[int]) -> list[int]:
    """Search breadth first from a far end of each part that is left without the top gates."""
    near: dict[int, list[int]] = {node: [] for node in _variables(gates, tops)}
    for gate, inputs in gates.items():
        near[gate] = []
        for node in () if gate in tops else inputs:
            near[gate].append(node)
            near[node].append(gate)

    def search(start: int) -> list[int]:
        seen = set(found := [start])
        for node in found:
            found += (new := [other for other in dict.fromkeys(near[node]) if other not in seen])
            seen.update(new)
        return found

    order: dict[int, None] = {}
    for node in near:
        if node not in order:
            report("Ordering", len(order), len(near))
            order |= dict.fromkeys(search(search(node)[-1]))
    return list(order)


def influence_cost(gates: Inputs) -> int:
    """Return about how many steps `by_influence` takes."""
    return len(_variables(gates, ())) * sum(map(len, gates.values()))


def by_influence(gates: Inputs, tops: Sequence[int]) -> list[int]:
    """Let each gate share its weight among its inputs, take out the heaviest variable, and repeat.

    This is the dynamic weight assignment of Minato, Ishiura and Yajima (1990).
    """
    variables = _variables(gates, tops)
    starts, inputs = _flat(gates, variables)
    first = np.isin([*variables, *gates], tops).astype(float)
    is_left, order = np.ones(len(first), bool), np.empty(len(variables), np.int64)
    stride = 1 + _STEPS_A_CALL // (1 + len(inputs))
    for done in range(0, len(order), stride):
        report("Ordering", done, len(order))
        _take_heaviest(starts, inputs, first, is_left, order[done : done + stride])
    return [variables[index] for index in order]


@kernel(steps=lambda starts, inputs, first, is_left, order: len(order) * len(inputs))
def _take_heaviest(
    starts: Array, inputs: Array, first: Array, is_left: Array, order: Array
) -> None:
    count = len(first) - len(starts) + 1
    weights, left = np.empty(len(first)), np.empty(len(starts) - 1, np.int64)
    for place in range(len(order)):
        for gate in range(len(left)):
            left[gate] = 0
            for i in range(starts[gate], starts[gate + 1]):
                left[gate] += is_left[inputs[i]]
            is_left[count + gate] = left[gate] > 0
        for node in range(len(first)):
            weights[node] = first[node]
        for gate in range(len(left) - 1, -1, -1):
            if left[gate]:
                share = weights[count + gate] / left[gate]
                for i in range(starts[gate], starts[gate + 1]):
                    weights[inputs[i]] += share
        best = -1
        for node in range(count):
            if is_left[node] and (best < 0 or weights[node] > weights[best]):
                best = node
        order[place], is_left[best] = best, False


def _variables(gates: Inputs, tops: Sequence[int]) -> list[int]:
    read = dict.fromkeys([*(node for inputs in gates.values() for node in inputs), *tops])
    return [node for node in read if node not in gates]


def _flat(gates: Inputs, variables: Sequence[int]) -> tuple[Array, Array]:
    """Return where each gate's inputs start, and those, counting the gates after the variables."""
    number = {node: index for index, node in enumerate([*variables, *gates])}
    inputs = np.array([number[node] for own in gates.values() for node in own], np.int64)
    return np.cumsum([0, *map(len, gates.values())], dtype=np.int64), inputs


def weave(
    visits: Iterable[Hashable], chains: Mapping[Hashable, Sequence[Hashable]]
) -> list[Hashable]:
    """Order components as they are visited, but keep each chain whole and in its own order.

    `chains` gives the chain of each component that has one. Any other component goes right after
    the one visited before it, so a link's spare comes to lie beside the link.
    """
    places: dict[Hashable, tuple[int, int, int]] = {}
    cursor = (-1, 0)
    for component in visits:
        if component not in chains:
            places.setdefault(component, (*cursor, len(places) + 1))
            continue
        if component not in places:
            first = len(places)
            places.update({key: (first, i, 0) for i, key in enumerate(chains[component])})
        cursor = places[component][:2]
    return sorted(places, key=places.__getitem__)
