"""`Study.reinforce` within a budget."""

import math
from collections.abc import Callable

from bddsig._analyses.budget import Purchase, choose
from bddsig._formats.candidates import Candidate
from bddsig._structures.drawing import node_name
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._study.findings import Findings
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text

__all__ = ["Spending"]

_FEWEST_SETS, _LINKS_TO_TRY = 300, 60_000  # the latter is the sets times their networks' size


class Spending:
    """An amount to spend on candidates. If none has a cost, each takes 1."""

    def __init__(self, amount: float, candidates: list[Candidate], devices: object) -> None:
        if not 0 <= amount < math.inf:
            raise InputError(f"the budget must be a number, 0 or more, not {amount!r}")
        if devices:
            raise InputError("--budget chooses among new links, and goes with no --add")
        free = [own for own in candidates if own.cost is None]
        if 0 < len(free) < len(candidates):
            ends = " -- ".join(map(str, free[0].ends))
            raise InputError(f"a budget needs every candidate's cost, and {ends} has none")
        self._amount, self._candidates, self._has_costs = amount, candidates, not free
        self._costs = [1.0 if own.cost is None else own.cost for own in candidates]

    def choose(
        self, risk_with: Callable[[frozenset[int]], Bounds], links: int, *, may_harm: bool
    ) -> Purchase:
        """Choose a set. Each risk takes about as long as one run over so many links."""
        effort = max(_FEWEST_SETS, _LINKS_TO_TRY // (1 + links))
        return choose(self._costs, self._amount, risk_with, effort, may_harm=may_harm)

    def show(
        self,
        out: Findings,
        found: Purchase,
        graph: NamedGraph,
        ranked: list[Candidate],
        scale: tuple[float, str],
    ) -> None:
        """Say what to build. The field `candidates` has its rows in the order of `ranked`."""
        rows = dict(zip(map(id, ranked), out.data["candidates"], strict=True))
        chosen, (factor, unit) = [self._candidates[own] for own in found.chosen], scale
        names = (" -- ".join(node_name(graph.graph, end) for end in own.ends) for own in chosen)
        text = "; ".join(names) or "nothing, since no link is affordable and helps"
        out.text()
        out.say("Build", text, chosen=[rows[id(own)] for own in chosen])
        spent = math.fsum(self._costs[own] for own in found.chosen)
        text = f"{spent:,.12g} of {self._amount:,.12g}"
        text += "" if self._has_costs else "; each link counts 1"
        out.say("Cost", text, cost=spent, budget=self._amount)
        more = f", or {figure_text(found.risk, factor)} {unit}" * bool(unit)
        out.say("Leaves", figure_text(found.risk) + more)
        text = "the best of all the sets within the budget"
        if not found.is_best:
            text = f"a search, which tried {found.tried:,} sets: there may be a better one"
        out.say("Choice", text, choice="exact" if found.is_best else "search")
