"""Orders for the components of a circuit.

No one rule suits all circuits: on industrial fault trees each of the two here is ten times faster
than the other on some. Both return rows that are components or subsystems, as they meet them.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence

from bddsig._structures.logic.circuit import Row
from bddsig._support.progress import report

__all__ = ["by_influence", "depth_first", "influence_cost", "weave"]

_VARIABLES = ("component", "system")
_MOST_RIVALS = 64  # a wide gate's next input is chosen among this many


def depth_first(
    rows: Sequence[Row], tops: Sequence[int], placed: Collection[Hashable]
) -> list[int]:
    """Walk down a circuit, taking next the input with the least share of new variables.

    The smaller of two such inputs goes first, which makes each link of a long chain of gates cost
    one step. The components in `placed` count as met already. A variable is listed at every visit.
    """
    supports: list[int] = []
    fresh, bit = 0, 1
    for kind, inputs, detail in rows:
        support = 0
        if kind in _VARIABLES:
            support, bit = bit, bit << 1
            fresh |= 0 if kind == "component" and detail in placed else support
        for index in inputs:
            support |= supports[index]
        supports.append(support)
    sizes = [support.bit_count() or 1 for support in supports]

    def novelty(index: int) -> tuple[float, int]:
        return (supports[index] & fresh).bit_count() / sizes[index], sizes[index]

    visits: list[int] = []
    entered: set[int] = set()
    stack = [list(tops)]
    while stack:
        if not (rest := stack[-1]):
            stack.pop()
            continue
        # No input can be newer than a variable, or smaller, so among variables any will do.
        rivals = rest[:_MOST_RIVALS]
        only_leaves = not placed and not any(rows[rival].inputs for rival in rivals)
        for index in rivals if only_leaves else [min(rivals, key=novelty)]:
            rest.remove(index)
            if rows[index].kind in _VARIABLES:
                visits.append(index)
                fresh &= ~supports[index]
            elif index not in entered:
                report("Ordering", len(entered), len(rows))
                entered.add(index)
                stack.append(list(rows[index].inputs))
    return visits


def influence_cost(rows: Sequence[Row]) -> int:
    """Return about how many steps `by_influence` takes."""
    return sum(row.kind in _VARIABLES for row in rows) * sum(len(row.inputs) for row in rows)


def by_influence(rows: Sequence[Row], tops: Sequence[int]) -> list[int]:
    """Let each gate share its weight among its inputs, take out the heaviest variable, and repeat.

    This is the dynamic weight assignment of Minato, Ishiura and Yajima (1990).
    """
    left = {index: None for index, row in enumerate(rows) if row.kind in _VARIABLES}
    gates = {index: list(row.inputs) for index, row in enumerate(rows) if row.inputs}
    order: list[int] = []
    while left:
        report("Ordering", len(order), len(order) + len(left))
        for index, inputs in list(gates.items()):
            gates[index] = [inner for inner in inputs if inner in left or inner in gates]
            if not gates[index]:
                del gates[index]
        weights = [0.0] * len(rows)
        for top in tops:
            weights[top] = 1.0
        for index, inputs in reversed(gates.items()):
            share = weights[index] / len(inputs)
            for inner in inputs:
                weights[inner] += share
        order.append(max(left, key=weights.__getitem__))
        del left[order[-1]]
    return order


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
