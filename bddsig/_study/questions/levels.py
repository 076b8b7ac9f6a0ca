"""`Study.levels`."""

from numbers import Real
from typing import Any

from bddsig._formats.models.stages import Levelled, Phased
from bddsig._inference.states.signature import StateSignature
from bddsig._structures.selection.entries import EVERY, Entry, entries_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import LevelsOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column, records
from bddsig._study.words import method_text
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds
from bddsig._values.quantities import read_probability
from bddsig._values.rounding import chance_text

__all__ = ["answer"]

_DIGITS = 10


def answer(out: Findings, problem: Problem, asked: LevelsOptions) -> None:
    """Answer the question."""
    system = problem.contents.system
    if isinstance(system, Phased) and asked.signature and not asked.p:
        out.assume(problem.assumptions)
        _show_signature(out, system.mission.signature())
        return
    if not isinstance(system, Levelled):
        raise InputError("this needs a model file whose [system] has the key 'levels'")
    out.assume(problem.assumptions)
    is_one_list = asked.p and all(isinstance(item, Real) for item in asked.p)
    entries = entries_of("p", [asked.p] if is_one_list else asked.p)
    given: dict[Any, Any] = {entry.name: _read_chances(entry) for entry in entries}
    shared = system.chances
    if EVERY in given:
        shared = dict.fromkeys(map(str, system.types), given.pop(EVERY))
    if asked.signature:
        _show_signature(out, system.multistate.signature())
    if shared or given or not asked.signature:
        _show_levels(out, system, problem.match({**shared, **given}))


def _read_chances(entry: Entry) -> list[Any]:
    items = entry.value if isinstance(entry.value, list | tuple) else str(entry.value).split(",")
    chances = [read_probability(str(item)) for item in items]
    if any(chance is None or isinstance(chance, tuple) for chance in chances):
        raise InputError(
            f"-p takes a probability for each state, as in pump=0.1,0.9, not {str(entry)!r}"
        )
    return chances


def _show_levels(out: Findings, system: Levelled, p: dict[Any, Any]) -> None:
    if not p and system.components:
        raise InputError("the states have no probabilities: give -p, or state_probabilities")
    model, columns = system.multistate, {}
    bounds = model.at_least_bounds(p)
    out.data["at_least"] = bounds.lower if model.is_precise else bounds
    if model.is_precise:
        out.data["probabilities"] = chances = model.probabilities(p)
        columns["Probability"] = [chance_text(chance, _DIGITS) for chance in chances]
    columns["This or better"] = [
        chance_text(Bounds(*ends), _DIGITS) for ends in zip(*bounds, strict=True)
    ]
    out.table(["Level", *columns], zip(range(len(bounds.lower)), *columns.values(), strict=True))
    out.text()
    levels = Column("level", None, range(len(bounds.lower)))
    ends = bounds.lower.tolist() if model.is_precise else [*map(Bounds, *bounds)]
    out.tables["levels"] = records([levels, Column("at_least", None, ends)])
    out.data["method"] = "exact"
    out.say("Method", method_text(out, "exact", model.is_precise, None))


def _show_signature(out: Findings, signature: StateSignature) -> None:
    cells = [{"counts": cell, "at_least": shares} for cell, shares in signature.items()]
    out.data["signature"] = {"types": signature.types, "states": signature.states, "cells": cells}
    kinds = zip(signature.types, signature.states, strict=True)
    header = [f"{label} in {state}" for label, count in kinds for state in range(count)]
    header += [f"Level {j}+" for j, _ in enumerate(next(iter(signature.values())), 1)]
    out.table(header, ([*(n for own in cell for n in own), *v] for cell, v in signature.items()))
