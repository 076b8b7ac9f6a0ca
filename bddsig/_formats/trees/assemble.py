"""From the definitions of a model to the system under one top event."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from bddsig._formats.trees.laws import Law, short
from bddsig._formats.trees.model import Chance, TreeModel, Unnamed
from bddsig._structures.common_causes import with_common_causes
from bddsig._structures.components import Components
from bddsig._structures.logic.gates import Operands
from bddsig._structures.logic.reading import DEFAULT_TYPE
from bddsig._structures.logic.trees import FaultTree, TreeGate, inputs_first
from bddsig._structures.shares import SplitComponents
from bddsig._structures.structure import Structure
from bddsig._support.errors import FileError, InputError, listing, suggestion
from bddsig._system.system import System
from bddsig._values.probability import Probability
from bddsig._values.repair import Repair

__all__ = ["TreeFile", "assemble"]


class TreeFile(NamedTuple):
    """A fault tree from a file. The counts and laws are those under its top event."""

    system: System
    laws: dict[str, Law]
    """The law of each type of component whose probability changes with time."""
    format: str
    top: str
    gates: int
    events: int
    inputs: int


def assemble(model: TreeModel, mission_time: float | None, top: str | None) -> TreeFile:
    """Return the tree under `top`, or else under the model's own top event."""

    def error(message: str, name: Hashable) -> FileError:
        place = model.places.get(name)
        return place.error(message) if place else model.source.error(message)

    chosen = _choose_top(model, model.top if top is None else top)
    needed = model.under([chosen])
    used = needed | {name.owner for name in needed if isinstance(name, Unnamed)}
    for name, fault in model.faults.items():
        if name in used:
            raise fault
    gates = {name: gate for name, gate in model.gates.items() if name in needed}
    if chosen not in gates:
        event, chosen = chosen, Unnamed(chosen)
        gates[chosen] = TreeGate("or", (event,))
    tree = FaultTree(gates, chosen, error)
    if top is None and model.top is None and len(gates) < len(model.gates):
        # A cycle hides its gates from the search for the top.
        inputs_first({name: gate.inputs for name, gate in model.gates.items()}, error)
    chances = {name: _chance(model, name) for name in tree.events}
    is_timed = any(isinstance(chance, Law) for chance in chances.values())
    for extra in model.extras:
        if extra.bears_on & used or (extra.bears_on_time and is_timed):
            raise extra.place.error(
                f"the {extra.label} bears on the tree under {chosen!r}, and is not supported"
            )
    _warn_of_undeclared(model, tree.events)

    structure, laws = _structure(model, tree, chances, mission_time)
    if not is_timed and mission_time is not None:
        model.source.warn("the mission time is not used, since no basic event depends on it")
    timed = [chance for chance in chances.values() if isinstance(chance, Law)]
    structure.assumptions += (*_time(timed, mission_time), *model.facts(), *_skipped(model, used))
    counted = [gates[name] for name in gates if name in needed and name not in model.houses]
    inputs = sum(len(gate.inputs) for gate in counted)
    return TreeFile(
        System(structure), laws, model.format, str(chosen), len(counted), len(chances), inputs
    )


def _choose_top(model: TreeModel, asked: str | None) -> Hashable:
    named = [name for name in model.gates if isinstance(name, str) and name not in model.houses]
    candidates: list[Hashable] = [*named] if asked is None else model.find(asked)
    if not candidates:
        for extra in model.extras:
            if asked == extra.name or (asked is None and "event tree" in extra.label):
                raise extra.place.error(f"the {extra.label} is not supported: only fault trees are")
        if asked is None:
            cure = "if it holds the data for a tree, give both files"
            raise model.source.error(f"the model has no gates: {cure}")
        raise model.source.error(f"the top event {asked!r} is not a gate{suggestion(asked, named)}")
    if len(candidates) == 1:
        return candidates[0]
    own = set(candidates)
    readers = (
        g for k, g in model.gates.items() if (k.owner if isinstance(k, Unnamed) else k) in own
    )
    inputs = {name for gate in readers for name in gate.inputs}
    first, *others = [name for name in candidates if name not in inputs] or candidates[:1]
    if others:
        model.source.warn(
            f"there are {len(others) + 1:,} top gates, so the first is used, {first!r}, and not "
            f"{listing(others)}: choose one with top (--top)"
        )
    return first


def _chance(model: TreeModel, name: Hashable) -> Chance:
    chance = model.events[name]()
    if isinstance(chance, Fraction) and not 0 <= chance.numerator <= chance.denominator:
        problem = f"must be in [0, 1], not {float(chance):g}"
        raise model.places[name].error(f"the probability of {name!r} {problem}")
    return chance


def _warn_of_undeclared(model: TreeModel, events: Collection[Hashable]) -> None:
    """Among declared events, one that is not may be a slip of the pen."""
    strays = [name for name in events if name in model.undeclared]
    if strays and len(model.undeclared) < len(model.events):
        place = model.places[strays[0]]
        hint = suggestion(
            strays[0], [name for name in model.places if name not in model.undeclared]
        )
        place.source.warn(
            f"not defined, and so taken for basic events without a probability: {listing(strays)}"
            + (hint if "did you mean" in hint else ""),
            place.line,
        )


def _structure(
    model: TreeModel, tree: FaultTree, chances: Mapping[Hashable, Chance], time: float | None
) -> tuple[Structure, dict[str, Law]]:
    """Return the system, and the laws by type. A group's members have its name for their type."""
    groups = {
        name: read()
        for name, (members, read) in model.groups.items()
        if not chances.keys().isdisjoint(members)
    }
    labels = {member: name for name, group in groups.items() for member in group.members}
    parts = _components(chances, labels, time)
    structure = tree.structure(parts, Operands(tree.events, None))
    laws = {name: chance for name, chance in chances.items() if isinstance(chance, Law)}
    if groups:
        structure = with_common_causes(structure, groups, absent=labels.keys() - chances.keys())
    if isinstance(whole := structure.parts, SplitComponents):
        for key, share in whole.shares.items():
            if isinstance(total := chances[share.members[0]], Law):
                laws[key] = total.scaled(share.fraction, str(whole.types[key]))
    return structure, {str(whole.types[key]): law for key, law in laws.items()}


@dataclass(frozen=True)
class _Untimed(Components):
    """Components of which some have a law in time, but no time to fail in."""

    rated: tuple[Hashable, ...] = ()

    def assign(self, given: Any, quantity: str = "p", default: Any = None) -> dict[Hashable, Any]:
        if given is None and (
            rated := [key for key in self.rated if key not in self.probabilities]
        ):
            raise InputError(
                f"the basic events {listing(rated, most=3)} have failure rates, not "
                "probabilities: load the tree with a mission_time (--mission-time), or give p, the "
                "probability of working, as one number or by type"
            )
        return super().assign(given, quantity, default)


def _components(
    chances: Mapping[Hashable, Chance], labels: Mapping[Hashable, str], time: float | None
) -> Components:
    types: dict[Hashable, Hashable] = {}
    own = {}
    described: dict[int, tuple[str, Probability]] = {}
    for name, chance in chances.items():
        if id(chance) not in described:
            described[id(chance)] = _label_and_probability(chance, time)
        label, works = described[id(chance)]
        types[name] = labels.get(name, label)
        if works is not None:
            own[name] = works
    rated = tuple(name for name in chances if name not in own and chances[name] is not None)
    return _Untimed(types, own, rated=rated) if rated else Components(types, own)


def _label_and_probability(chance: Chance, time: float | None) -> tuple[str, Probability]:
    if chance is None:
        return DEFAULT_TYPE, None
    if isinstance(chance, Fraction):
        return f"q_{short(float(chance))}", 1 - chance
    if time is None and chance.repair:
        return chance.label, Repair(chance.repair[0], 1 / chance.repair[1])
    return chance.label, None if time is None else 1 - chance.at(time)


def _time(laws: Collection[Law], time: float | None) -> list[tuple[str, str]]:
    if time is None:
        steady = "events with a repair rate count in the long run, where no time is given"
        return [("Repair", steady)] if any(law.repair for law in laws) else []
    if any(law.may_recover for law in laws):
        return [("Mission time", f"{time:.15g}; with repairs, so this is the state at that time")]
    remark = ", with no repair" if all(law.family for law in laws) else ""
    return [("Mission time", f"{time:.15g}{remark}")] if laws else []


def _skipped(model: TreeModel, used: set[Hashable]) -> list[tuple[str, str]]:
    idle = [name for name in model.places if name not in used and isinstance(name, str)]
    extras = {extra.name for extra in model.extras}
    kinds = {
        "gates": [
            n for n in idle if n in model.gates and n not in model.houses and n not in extras
        ],
        "events": [n for n in idle if n in model.events or n in model.houses],
        "common-cause groups": [n for n, (own, _) in model.groups.items() if used.isdisjoint(own)],
    }
    texts = [f"{kind} {listing(names, most=4)}" for kind, names in kinds.items() if names]
    texts += [extra.label for extra in model.extras[:6]]
    texts += [f"and {len(model.extras) - 6:,} more such"] if len(model.extras) > 6 else []
    return [("Not used", "; ".join(texts))] if texts else []
