"""The least mean of a diagram over every joint distribution with given marginals.

A unit flow from the root is a joint distribution, and every joint distribution gives a flow, so
this is a linear programme with one variable for each arc. The solver only proposes a price for
each component. The bound comes from a shortest path at those prices, which makes it a true bound
whatever the solver's tolerances (weak duality).

Rare events would drown in those tolerances. So everything is measured from the usual state, in
which each component is as it most often is, and each arc in units of what it can carry.
"""

import threading
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._diagram.passes.cheapest_paths import distances
from bddsig._support.arrays import Array, Floats
from bddsig._support.progress import report

__all__ = ["FlowProgramme"]

_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# The faster first. It needs tens of steps, but can also go round for ever.
_METHODS = {"highs-ipm": _TOLERANCES | {"maxiter": 1000}, "highs-ds": _TOLERANCES}
_SURCHARGES = (0.0, 1e-14, 1e-12, 1e-10, 1e-8)  # on the prices, to outweigh the solver's errors
_RESCALINGS = 4
_DEAREST = 1e8
_SECONDS_A_REPORT = 0.2


class Optimum(NamedTuple):
    """A value that the least mean is not below, and how far above it the least mean may be."""

    bound: float
    gap: float


class FlowProgramme:
    """The flows through a diagram in which each level's unusual arcs carry `least` to `most`.

    `usual[i]` is 1 if the component of level i usually works, and 0 if it usually fails.
    """

    def __init__(self, diagram: Diagram, usual: Array, least: Floats, most: Floats) -> None:
        self._diagram, self._usual, self._least, self._most = diagram, usual, least, most
        self._level = np.repeat(np.arange(len(usual)), np.diff(diagram.offsets))
        children = diagram.children + diagram.offsets[self._level + 1, None]
        nodes = np.arange(len(children))
        self._stay = children[nodes, usual[self._level]]
        self._stray = children[nodes, 1 - usual[self._level]]
        self._levels = [slice(*diagram.offsets[i : i + 2]) for i in range(len(usual))]

        # The widest way to a node. The true flow is at most this times the number of levels.
        self._room = room = np.zeros(len(nodes) + len(diagram.weights))
        room[0] = 1
        for part, limit in zip(self._levels, most, strict=True):
            np.maximum.at(room, self._stay[part], room[part])
            np.maximum.at(room, self._stray[part], np.minimum(room[part], limit))
        self._stray_room = np.minimum(room[nodes], most[self._level])

    def usual_values(self, terminals: Floats) -> Floats:
        """Return the terminal value that each node leads to if all below it is as usual."""
        values = np.concatenate([np.empty(len(self._stay)), terminals])
        for part in reversed(self._levels):
            values[part] = values[self._stay[part]]
        return values

    def minimum(self, terminals: Floats) -> Optimum:
        """Return the least mean of the terminal values."""
        values = self.usual_values(terminals)
        nodes, levels = len(self._stay), len(self._levels)
        costs = (values[self._stray] - values[:nodes]) * self._stray_room
        if not costs.any():
            return Optimum(values[0], 0.0)
        costs = np.concatenate([np.zeros(nodes), costs, np.zeros(levels)])
        units = np.where(self._most > 0, self._most, 1)
        limits = np.tile([0, np.inf], (len(costs), 1))
        limits[2 * nodes :] = np.column_stack([self._least, self._most]) / units[:, None]
        matrix, totals = self._matrix(units), np.eye(1, nodes + levels)[0]

        bound, gap, scale = float(terminals.min()), np.inf, np.abs(costs).max()
        for _ in range(_RESCALINGS):
            scaled = np.clip(costs, -_DEAREST * scale, _DEAREST * scale) / scale
            problem = {"A_eq": matrix, "b_eq": totals, "bounds": limits}
            tries = (_solve(scaled, method=m, options=_METHODS[m], **problem) for m in _METHODS)
            if (found := next((one for one in tries if one.success), None)) is None:
                break
            for surcharge in _SURCHARGES:
                prices = (surcharge - found.eqlin.marginals[nodes:]) * (scale / units)
                bound = max(bound, self._bound(terminals, prices))
            gap = values[0] + found.fun * scale - bound
            if not 0 < abs(found.fun) < 1e-4 or values[0] + found.fun * scale == terminals.min():
                break
            scale *= abs(found.fun)
        return Optimum(bound, gap)

    def _matrix(self, units: Floats) -> object:
        """Return a row for each node and each level; columns are arcs, then the levels' totals."""
        from scipy.sparse import coo_array

        count, room = len(self._stay), self._room
        nodes, levels = np.arange(count), np.arange(len(units))
        entries = [
            (count + self._level, count + nodes, self._stray_room / units[self._level]),
            (count + levels, 2 * count + levels, -np.ones(len(units))),
        ]
        divisor = np.where(room > 0, room, 1)
        kinds = ((nodes, self._stay, room[:count]), (count + nodes, self._stray, self._stray_room))
        for arcs, heads, carried in kinds:
            inner = heads < count
            entries.append((nodes, arcs, carried / divisor[:count]))
            entries.append((heads[inner], arcs[inner], -(carried / divisor[heads])[inner]))
        rows, columns, data = map(np.concatenate, zip(*entries, strict=True))
        return coo_array((data, (rows, columns)), (count + len(units), 2 * count + len(units)))

    def _bound(self, terminals: Floats, prices: Floats) -> float:
        """Charge each unusual event its price, and refund the most that this can come to."""
        costs = np.zeros((len(prices), 2))
        costs[np.arange(len(prices)), 1 - self._usual] = np.where(self._most > 0, prices, np.inf)
        cheapest = np.min(distances(self._diagram, costs)[0] + terminals)
        return float(cheapest - prices @ np.where(prices > 0, self._most, self._least))


def _solve(costs: Floats, **problem: Any) -> Any:
    """Run the solver, which cannot be interrupted, on a thread that Ctrl-C leaves behind."""
    from scipy.optimize import linprog

    answer: Future[Any] = Future()

    def run() -> None:
        try:
            answer.set_result(linprog(costs, **problem))
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([answer], _SECONDS_A_REPORT).done:
        report("Solving the linear programme", 0, 1)
    return answer.result()
