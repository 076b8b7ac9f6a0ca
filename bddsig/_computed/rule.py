"""A monotone function of one state, and the memory that keeps it from being asked twice."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from bddsig._diagram.diagram import FAILS, WORKS, Weight
from bddsig._network.network import Network
from bddsig._support.errors import InputError
from bddsig._support.spread import spread

__all__ = ["FAILURE", "Finding", "Memo", "Rule", "State", "finding_of"]

State: TypeAlias = frozenset[int]
"""The components that have failed."""

_STAGE = "Trying the likeliest states"
_ROOM = 3_000_000  # failed components, in the sampled states that are kept


class Finding(NamedTuple):
    """A state's value. The `witness` are working components that are enough for its lower end.

    None stands for all that work.
    """

    weight: Weight
    witness: Collection[int] | None


FAILURE = Finding(FAILS, ())


def finding_of(share: Fraction, witness: Collection[int]) -> Finding:
    """Return the finding for a precise value."""
    return Finding(WORKS if share == 1 else (share, share), witness) if share else FAILURE


class Rule(ABC):
    """Computes a monotone structure function."""

    network: Network | None = None
    """That of which it asks more than connectivity."""

    is_joint = False
    """Whether the targets compete, so that none has a result of its own."""

    is_dear = False
    """Whether it is the user's own, so that no call is to be made that is not needed."""

    @abstractmethod
    def __call__(self, failed: State) -> Finding:
        """Evaluate one state."""

    def check(self, failed: State, known: Mapping[State, Finding]) -> None:  # noqa: B027
        """Refuse a new finding that contradicts those that are known."""

    def on(self, network: Network) -> "Rule":
        """Return the same rule for other sources, targets or demand."""
        raise InputError("the targets share the capacity, so none has a result of its own")


class Memo:
    """All that a rule has answered. A state that spares a witness of the best value has that."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.calls, self._room = rule, 0, _ROOM * rule.is_dear
        self._known: dict[State, Finding] = {}
        self._best: list[Finding] = []
        self._users: dict[int, int] = {}  # by component, a bit for each of those that need it

    def ask(self, states: Sequence[State], executor: Executor | None = None) -> Iterator[Finding]:
        """Yield the finding of each state. Each is kept at once, so an interruption loses none."""
        if State() not in self._known:
            self._learn([State()], executor)
        batch = 64 if self.rule.is_dear else 8
        for start in range(0, len(states), batch):
            some = states[start : start + batch]
            found = [*map(self.recall, some)]
            new = [state for state, own in zip(some, found, strict=True) if own is None]
            self._learn([*dict.fromkeys(new)], executor)
            yield from (own or self._known[state] for state, own in zip(some, found, strict=True))

    def glance(self, failed: State) -> Finding:
        """Return the finding of a sampled state. Only so many of those are kept."""
        if not (found := self.recall(failed)):
            found = self.rule(failed)
            if self._room > 0:
                self._known[failed], self._room = found, self._room - len(failed) - 10
        return found

    def recall(self, failed: State) -> Finding | None:
        """Return a state's finding, if that takes no call."""
        if found := self._known.get(failed):
            return found
        broken = 0
        for component in failed:
            broken |= self._users.get(component, 0)
        first = (~broken & (broken + 1)).bit_length() - 1
        return self._best[first] if first < len(self._best) else None

    def _learn(self, states: list[State], executor: Executor | None) -> None:
        answers = spread(_call, self.rule, states, stage=_STAGE, executor=executor, threads=1)
        for state, found in zip(states, answers, strict=True) if states else ():
            self.calls += 1
            self._known[state] = found
            try:
                self.rule.check(state, self._known)
            except InputError:
                del self._known[state]  # or the next question would take it on trust
                raise
            top = self._known[State()].weight
            if found.witness is not None and found.weight == top and top[0] == top[1] > 0:
                for component in found.witness:
                    self._users[component] = self._users.get(component, 0) | 1 << len(self._best)
                self._best.append(found)


def _call(rule: Rule, failed: State) -> Finding:
    return rule(failed)
