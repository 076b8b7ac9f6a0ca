"""Weighted structure functions from ordered rules, and from assessments of some states."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from bddsig._diagram.diagram import LOWER, UNKNOWN, UPPER, Weight
from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, first_that_holds, negated, variable
from bddsig._structures.logic.gates import Operands
from bddsig._structures.logic.merge import NAMED, assumptions, shortened
from bddsig._structures.logic.reading import (
    read_names,
    read_pairs,
    read_types,
    read_weight,
    weight_text,
)
from bddsig._structures.logic.structure import CircuitStructure, gate_of
from bddsig._structures.structure import Handle, Structure, structure_of
from bddsig._support.errors import InputError, listing
from bddsig._support.progress import report

__all__ = ["from_assessments", "from_rules"]


def from_rules(
    rules: Iterable[tuple[Any, Any]],
    *,
    default: Any,
    types: Mapping[Any, Hashable] | None,
) -> Structure:
    """Return the structure of `bddsig.from_rules`."""
    pairs = read_pairs(rules, "the rules", "(condition, result)")
    results = [result for _, result in pairs] + [default]
    items = [condition for condition, _ in pairs] + [r for r in results if isinstance(r, Handle)]
    operands = Operands(items, types)
    gates, texts = [], []
    for number, result in enumerate(results, 1):
        if isinstance(result, Handle):
            gates.append(gate_of(structure_of(result), weights=True))
            texts.append("that of a subsystem")
        else:
            what = f"the result of rule {number}" if number < len(results) else "the default"
            gates.append(Gate("weight", detail=(weight := read_weight(result, what))))
            texts.append(weight_text(weight))
    conditions, clauses = operands.gates[: len(pairs)], operands.clauses()[: len(pairs)]
    cases = [f"{text} if {clause}" for text, clause in zip(texts, clauses, strict=False)]
    sentence = shortened(
        f"with probability {'; otherwise '.join([*cases, texts[-1]])}",
        f"with the probability of the first of {len(pairs):,} rules to hold, or else {texts[-1]}",
    )
    return CircuitStructure(
        operands.parts,
        first_that_holds(list(zip(conditions, gates, strict=False)), gates[-1]),
        monotone=None,
        assumptions=assumptions(operands.systems, ("Works", sentence), named=operands.named),
        weighted=True,
    )


def from_assessments(
    assessments: Mapping[Any, Any] | Iterable[tuple[Iterable[Hashable], Any]],
    *,
    types: Mapping[Any, Hashable] | Iterable[Hashable],
) -> Structure:
    """Return the structure of `bddsig.from_assessments`."""
    assessed = []
    for working, value in read_pairs(assessments, "the assessments", "(components, probability)"):
        state = read_names(working, "the working components of an assessment")
        assessed.append((state, read_weight(value, f"the assessment of {_state_text(state)}")))
    if types is None:
        raise InputError("types must name the components, and map each to its type")
    labels = read_types(types, [name for state, _ in assessed for name in state])
    _check_consistent(assessed, labels)

    works = {name: variable(name) for name in labels}
    fails = {name: negated(gate) for name, gate in works.items()}
    floors: dict[Weight, list[Gate]] = {}
    ceilings: dict[Weight, list[Gate]] = {}
    for state, (lower, upper) in assessed:
        members = set(state)
        above = Gate("and", tuple(works[name] for name in state))
        below = Gate("and", tuple(fails[name] for name in labels if name not in members))
        floors.setdefault((lower, Fraction(1)), []).append(above)
        ceilings.setdefault((Fraction(0), upper), []).append(below)
    root = Gate("meet", (_narrowest(floors), _narrowest(ceilings)))
    sentence = f"as assessed in {len(assessed):,} states, and never worse for a repair"
    facts = [("Fails", NAMED), ("Works", sentence)]
    return CircuitStructure(
        Components(labels), root, monotone=True, assumptions=facts, weighted=True
    )


def _narrowest(conditions: Mapping[Weight, list[Gate]]) -> Gate:
    """Return the gate that gives the narrowest interval that has a condition that holds."""
    weights = sorted(conditions.keys() - {UNKNOWN}, key=lambda ends: ends[UPPER] - ends[LOWER])
    rules = [(Gate("or", tuple(conditions[w])), Gate("weight", detail=w)) for w in weights]
    return first_that_holds(rules, Gate("weight", detail=UNKNOWN))


def _check_consistent(
    assessed: list[tuple[list[Hashable], Weight]], components: Iterable[Hashable]
) -> None:
    # Sets of assessments are the bits of an int, in rising order of their upper values.
    ranked = sorted(assessed, key=lambda assessment: assessment[1][UPPER])
    holding = dict.fromkeys(components, 0)
    for place, (state, _) in enumerate(ranked):
        for name in state:
            holding[name] |= 1 << place
    for done, (state, weight) in enumerate(assessed):
        report("Checking assessments", done, len(assessed))
        supersets = (1 << len(ranked)) - 1
        for name in state:
            supersets &= holding[name]
        larger, least = ranked[(supersets & -supersets).bit_length() - 1]
        if least[UPPER] < weight[LOWER]:
            raise InputError(
                f"two assessments contradict each other: {_state_text(state)} has "
                f"{weight_text(weight)}, but {_state_text(larger)}, in which no fewer components "
                f"work, has {weight_text(least)}. Widen or correct one of them"
            )


def _state_text(working: list[Hashable]) -> str:
    return f"the state {{{listing(working, most=12)}}}"
