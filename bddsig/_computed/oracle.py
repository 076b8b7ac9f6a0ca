"""A rule, as a function of a system's own components."""

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction

from bddsig._computed.rule import FAILURE, Finding, Memo, Rule, State
from bddsig._diagram.diagram import FAILS, WORKS
from bddsig._network.network import Network
from bddsig._network.wiring import Needs, Wiring, exchanged

__all__ = ["Oracle"]


@dataclass(frozen=True, eq=False)
class Oracle:
    """What the rule calls component c needs the system's components `needs[c]`, as in `Wiring`.

    Shared risks and what-ifs change only the needs, so they share what has been learnt.
    """

    memo: Memo
    needs: Sequence[Needs]
    needs_all: bool = False
    """Whether any share below 1 counts as failure."""

    @classmethod
    def of(cls, rule: Rule, components: int) -> "Oracle":
        """Return the oracle whose components are the rule's own."""
        return cls(Memo(rule), [(own,) for own in range(components)], rule.is_joint)

    @property
    def rule(self) -> Rule:
        """What computes the function."""
        return self.memo.rule

    @property
    def outline(self) -> Wiring | None:
        """The rule's network, if it has one. To be connected in that is not enough."""
        return Wiring(self.rule.network, self.needs) if self.rule.network else None

    def rewired(self, exchange: Callable[[int], Needs]) -> "Oracle":
        """Return the oracle in which each component has been replaced by its own needs."""
        return replace(self, needs=exchanged(self.needs, exchange))

    def between(self, sources: frozenset[int], target: int) -> "Oracle":
        """Return a network's oracle for just one target."""
        own = replace(self._network, sources=sources, targets=frozenset([target]))
        return replace(self, memo=Memo(self.rule.on(replace(own, need=1, demand=None))))

    def served(self, demand: Mapping[int, Fraction]) -> "Oracle":
        """Return a network's oracle for the share of the demand that is served."""
        if self.rule.is_joint and demand == self._network.demand:
            return replace(self, needs_all=False)
        rule = self.rule.on(replace(self._network, demand=demand))
        return Oracle(Memo(rule), self.needs)

    def ask(self, states: Sequence[State], executor: Executor | None = None) -> Iterator[Finding]:
        """Yield the finding of each state."""
        return map(self._outer, self.memo.ask([*map(self._inner, states)], executor))

    def glance(self, failed: State) -> Finding:
        """Return the finding of a sampled state."""
        return self._outer(self.memo.glance(self._inner(failed)))

    def value(self, components: Sequence[Hashable], working: frozenset[Hashable]) -> object:
        """Return the value of one state, as a user's function would."""
        failed = State(own for own, key in enumerate(components) if key not in working)
        weight = self.glance(failed).weight
        if weight is WORKS or weight is FAILS:
            return weight is WORKS
        return weight[0] if weight[0] == weight[1] else weight

    def _inner(self, failed: State) -> State:
        if self._is_plain:
            return failed
        lost, members = self._members
        return lost.union(*(members.get(own, ()) for own in failed))

    def _outer(self, found: Finding) -> Finding:
        if self.needs_all and found.weight != WORKS:
            return FAILURE
        if self._is_plain or found.witness is None:
            return found
        needed = (own for inner in found.witness for own in self.needs[inner] or ())
        return Finding(found.weight, dict.fromkeys(needed))

    @property
    def _network(self) -> Network:
        assert self.rule.network
        return self.rule.network

    @functools.cached_property
    def _is_plain(self) -> bool:
        return all(needs == (own,) for own, needs in enumerate(self.needs))

    @functools.cached_property
    def _members(self) -> tuple[State, dict[int, list[int]]]:
        """The rule's components that have failed for good, and those that need each other one."""
        members: dict[int, list[int]] = {}
        for inner, needs in enumerate(self.needs):
            for own in needs or ():
                members.setdefault(own, []).append(inner)
        return State(inner for inner, needs in enumerate(self.needs) if needs is None), members
