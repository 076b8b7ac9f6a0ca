"""Choose the set of improvements that leaves the least risk within a budget.

Savings do not add up: two improvements may mend the same weakness, or help only together. So each
set is judged as a whole.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from bddsig._support.progress import step_of
from bddsig._values.probability import Bounds, exact_fraction

__all__ = ["Purchase", "choose"]

_Set: TypeAlias = frozenset[int]
_STAGE = "Choosing within the budget"


class Purchase(NamedTuple):
    """The places of what is chosen, the risk that is left, and how many sets were judged."""

    chosen: list[int]
    risk: Bounds
    is_best: bool
    """Whether no affordable set can do better, but for the gaps in the risks."""
    tried: int


def choose(
    costs: Sequence[float],
    budget: float,
    risk_with: Callable[[_Set], Bounds],
    effort: int,
    *,
    may_harm: bool = False,
) -> Purchase:
    """Try every full set if there are no more than `effort`, and else search for about as long.

    If an improvement may make the risk greater, all affordable sets count as full.
    """
    prices, money = [*map(exact_fraction, costs)], exact_fraction(budget)
    known: dict[_Set, Bounds] = {}

    def risk(chosen: _Set) -> float:
        if chosen not in known:
            with step_of(_STAGE, min(len(known), effort), effort):
                known[chosen] = risk_with(chosen)
        return float(f"{known[chosen].upper:.10e}")  # so that rounding decides nothing

    @functools.cache
    def rank(chosen: _Set) -> tuple[float, object, list[int]]:
        return risk(chosen), sum(prices[own] for own in chosen), sorted(chosen)

    def affordable(chosen: _Set) -> list[int]:
        left = money - sum(prices[own] for own in chosen)
        return [own for own, price in enumerate(prices) if price <= left and own not in chosen]

    def full_sets() -> Iterator[_Set]:
        """Yield the sets to which nothing can be added. The dearest members are decided first."""
        order = sorted(affordable(_Set()), key=lambda own: -prices[own])
        pending = [(0, _Set(), money, sum(prices[own] for own in order), money + 1)]
        while pending:
            place, chosen, left, rest, cheapest_out = pending.pop()
            if left - rest >= cheapest_out and not may_harm:
                continue
            if place == len(order):
                yield chosen
                continue
            price = prices[order[place]]
            pending.append((place + 1, chosen, left, rest - price, price))
            if price <= left:
                more = chosen | {order[place]}
                pending.append((place + 1, more, left - price, rest - price, cheapest_out))

    def filled(chosen: _Set, *, for_money: bool) -> _Set:
        while options := affordable(chosen):
            now = risk(chosen)
            gains = {own: now - risk(chosen | {own}) for own in options}
            if for_money:
                gains = {own: gain / (costs[own] or 1e-300) for own, gain in gains.items()}
            chosen |= {max(options, key=lambda own: (gains[own], -costs[own]))}
        return chosen

    sets = [*islice(full_sets(), effort + 1)]
    if is_best := len(sets) <= effort:
        best = min(sets, key=rank)
    else:
        best = min((filled(_Set(), for_money=way) for way in (True, False)), key=rank)
        most, before = len(known) + effort, None
        while best != before:
            before = best
            for own in sorted(before):  # exchange one at a time, for whatever its money buys
                if own in best and len(known) < most:
                    ways = (filled(best - {own}, for_money=way) for way in (True, False))
                    best = min(best, *ways, key=rank)
    for own in sorted(best, key=lambda own: -costs[own]):
        if risk(best - {own}) <= risk(best):
            best -= {own}
    risk(best)
    return Purchase(sorted(best), known[best], is_best, len(known))
