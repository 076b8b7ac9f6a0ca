"""A machine in which further components, the risks, can take out several of another's at once."""

import heapq
import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import Weight
from bddsig._support.arrays import Array

__all__ = ["RiskMachine"]


class _Read(NamedTuple):
    """A level of the inner machine, with the bit that dooms its component, if there is one."""

    level: int
    bit: int | None
    is_last: bool


class _Level(NamedTuple):
    """A component, or else the bits that a risk sets, and the hidden components that follow."""

    own: _Read | list[int]
    hidden: list[_Read]


class RiskMachine(Machine):
    """A state is some words of bits, and then the inner machine's state.

    A risk is read just before its first member. Members with the same risks share a bit, which
    says that one of those has failed, and is cleared after the last such member. So states do not
    differ by which risk took a member out. `hidden` components fail only by their risks.
    """

    def __init__(
        self,
        inner: Machine,
        risks: Mapping[Hashable, Sequence[Hashable]],
        hidden: Collection[Hashable],
    ) -> None:
        self._inner = inner
        self.slots, self.most_slots = inner.slots, inner.most_slots
        exposure = _exposure(inner, risks)
        last = {own: level for level, own in exposure.items()}
        kinds: dict[Hashable, list[tuple[Hashable, ...]]] = {risk: [] for risk in risks}
        for own in last:
            for risk in own:
                kinds[risk].append(own)
        waiting = {risk: len(kinds[risk]) for risk in risks}

        variables = [risk for risk in risks if not kinds[risk]]
        self._levels = [_Level([], []) for _ in variables]
        self._leading: list[_Read] = []
        forecast = [0.0] * len(variables)
        bits: dict[tuple[Hashable, ...], int] = {}
        free: list[int] = []
        opened: set[Hashable] = set()
        most = 0

        def add(variable: Hashable, own: _Read | list[int], level: int, held: int) -> None:
            variables.append(variable)
            self._levels.append(_Level(own, []))
            if inner.forecast is not None:
                forecast.append(inner.forecast[level] + math.log(2) * min(held, len(opened)))

        for level, variable in enumerate(inner.variables):
            own = exposure.get(level, ())
            for risk in own:
                if risk not in opened:
                    held = len(bits)
                    for kind in kinds[risk]:
                        if kind not in bits:
                            bits[kind] = heapq.heappop(free) if free else len(bits)
                    most = max(most, len(bits))
                    add(risk, [bits[kind] for kind in kinds[risk]], level, held)
                    opened.add(risk)
            read = _Read(level, bits.get(own), last.get(own) == level)
            if variable not in hidden:
                add(variable, read, level, len(bits))
            else:
                (self._levels[-1].hidden if self._levels else self._leading).append(read)
            if read.is_last:
                heapq.heappush(free, bits.pop(own))
                for risk in own:
                    waiting[risk] -= 1
                opened -= {risk for risk in own if not waiting[risk]}
        self.variables = variables
        self.forecast = None if inner.forecast is None else np.array(forecast)
        self._words = -(-most // 64)

    def start(self) -> Array:
        return self._run_on(
            self._leading, np.zeros((1, self._words), np.uint64), self._inner.start()
        )

    def step(self, level: int, states: Array) -> Array:
        own, hidden = self._levels[level]
        marks, inner = states[:, : self._words].repeat(2, axis=0), self._inner_part(states)
        if isinstance(own, _Read):
            inner = self._inner.step(own.level, inner)
            if own.bit is not None:
                doomed = 2 * np.flatnonzero(_take_bit(marks, own)[::2])
                inner[doomed + 1] = inner[doomed]
        else:
            inner = inner.repeat(2, axis=0)
            for bit in own:
                marks[::2, bit // 64] |= np.uint64(1 << bit % 64)
        return self._run_on(hidden, marks, inner)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return self._inner.outcomes(self._inner_part(states))

    def _inner_part(self, states: Array) -> Array:
        return np.ascontiguousarray(states[:, self._words :])

    def _run_on(self, hidden: list[_Read], marks: Array, inner: Array) -> Array:
        for read in hidden:
            works = 2 * np.arange(len(inner)) + 1
            inner = self._inner.step(read.level, inner)[works - _take_bit(marks, read)]
        return np.ascontiguousarray(np.hstack([marks, inner]))


def _exposure(
    inner: Machine, risks: Mapping[Hashable, Sequence[Hashable]]
) -> dict[int, tuple[Hashable, ...]]:
    """Return the risks of each level that has some, from the top."""
    levels = {variable: level for level, variable in enumerate(inner.variables)}
    found: dict[int, list[Hashable]] = {}
    for risk, members in risks.items():
        for level in {levels[member] for member in members}:
            found.setdefault(level, []).append(risk)
    return {level: tuple(found[level]) for level in sorted(found)}


def _take_bit(marks: Array, read: _Read) -> Array:
    """Return where a component is doomed, and clear its bit if no later one needs that."""
    if read.bit is None:
        return np.zeros(len(marks), bool)
    word, mask = marks[:, read.bit // 64], np.uint64(1 << read.bit % 64)
    doomed: Array = word & mask != 0
    if read.is_last:
        word &= ~mask
    return doomed
