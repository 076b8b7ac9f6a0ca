"""A user's monotone function as a rule: what it returns is read, and its promise is checked."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

from bddsig._computed.rule import FAILURE, Finding, Rule, State
from bddsig._diagram.diagram import FAILS, LOWER, UPPER, WORKS, Weight
from bddsig._structures.logic.reading import read_weight, weight_text
from bddsig._structures.structure import StateFunction
from bddsig._support.errors import InputError, listing

__all__ = ["UserRule"]

_ROUNDING = 1e-9  # by which a share from a solver may rise with a failure


class UserRule(Rule):
    """The function returns a value, or a value and a collection of components as its witness."""

    is_dear = True

    def __init__(self, function: StateFunction, components: Sequence[Hashable]) -> None:
        self._function, self._components = function, components
        self._numbers = {key: own for own, key in enumerate(components)}

    def __call__(self, failed: State) -> Finding:
        working = frozenset([key for key, own in self._numbers.items() if own not in failed])
        value: Any = self._function(working)
        witness = None
        if isinstance(value, tuple | list) and len(value) == 2 and _is_witness(value[1]):
            value, witness = value
        weight = (FAILS, WORKS)[value] if isinstance(value, bool) else self._read(value, working)
        if weight is FAILS or not weight[LOWER]:
            return FAILURE if weight == FAILS else Finding(weight, None)
        if witness is None:
            return Finding(weight, None)
        keys = list(witness)
        if wrong := [key for key in keys if not isinstance(key, Hashable) or key not in working]:
            raise InputError(
                f"a witness must hold only working components, but with {self._named(failed)} "
                f"failed it has {listing(wrong)}"
            )
        return Finding(weight, sorted({self._numbers[key] for key in keys}))

    def check(self, failed: State, known: Mapping[State, Finding]) -> None:
        pairs = [(failed - {own}, failed) for own in failed]
        if known[failed].weight is not WORKS:
            pairs += [(failed, failed | {own}) for own in range(len(self._components))]
        if not failed and known[failed].weight is FAILS:  # or no other state would ever be tried
            everything = State(range(len(self._components)))
            known = {**known, everything: known.get(everything) or self(everything)}
            pairs.append((failed, everything))
        for fewer, more in pairs:
            if (better := known.get(fewer)) and (worse := known.get(more)):
                high, low = better.weight, worse.weight
                if high is not WORKS and any(low[e] > high[e] + _ROUNDING for e in (LOWER, UPPER)):
                    raise InputError(
                        f"the function is not monotone: it gives {weight_text(high)} with "
                        f"{self._named(fewer)} failed, but {weight_text(low)} with "
                        f"{self._named(more)} failed"
                    )

    def _read(self, value: Any, working: frozenset[Hashable]) -> Weight:
        try:
            weight = read_weight(value, "it")
        except InputError:
            raise InputError(
                "the structure function must return a bool, a probability or a (lower, upper) "
                f"pair, but it gave {value!r} with {listing(working) or 'nothing'} working"
            ) from None
        return WORKS if weight == WORKS else FAILS if weight == FAILS else weight

    def _named(self, failed: State) -> str:
        keys = [self._components[own] for own in sorted(failed) if own < len(self._components)]
        return f"{{{listing(keys, 30)}}}" if keys else "nothing"


def _is_witness(given: object) -> bool:
    is_one = isinstance(given, str | bytes | Number) or getattr(given, "ndim", 1) == 0
    return given is None or (isinstance(given, Iterable) and not is_one)
