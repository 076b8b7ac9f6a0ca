"""The [system] and [subsystems] tables of a model file."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bddsig._formats.models.network import QUESTION_KEYS, read_question
from bddsig._formats.models.section import Section
from bddsig._formats.models.stages import Levelled, Phased
from bddsig._formats.source import read_source
from bddsig._inference.states.variables import Reached, in_state
from bddsig._structures.components import find_attribute
from bddsig._structures.logic.trees import inputs_first
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._support.errors import listing, suggestion
from bddsig._system.boolean import component, from_fault_tree, k_out_of_n, parallel, series
from bddsig._system.networks import from_named_graph
from bddsig._system.system import System
from bddsig._system.tasks import mix, mix_from_counts, unknown_task
from bddsig._system.weighted import from_assessments, from_counts, from_rules

if TYPE_CHECKING:
    from bddsig._formats.trees.laws import Law

__all__ = ["Systems"]

_NETWORK_WORDS = ("source", "source_where", "terminals", "all_terminal")
_GATES = {"series": series, "parallel": parallel}
_FAULT_GATES = ("fails_if_any", "fails_if_all", "fails_if_odd")
# The word that makes a kind of system, and the other keys that may go with it.
_KINDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys([*_GATES, *_FAULT_GATES, "not", "paths", "cuts", "unknown"], ()),
    "at_least": ("of",),
    "fails_if_at_least": ("of",),
    "rules": ("default",),
    "weights": ("by",),
    "assessments": ("over",),
    "tasks": ("statewise", "strength", "unseen"),
    "phases": (),
    "levels": ("states", "state_probabilities"),
    "fault_tree": ("top", "mission_time"),
    **dict.fromkeys(_NETWORK_WORDS, QUESTION_KEYS),
}
_WORDS = tuple(dict.fromkeys(word for kind, keys in _KINDS.items() for word in (kind, *keys)))
_IN_STATE = re.compile(r"(.+?)\s*@\s*([0-9]{1,3})")
_RECORDS = {
    "rules": ("when", "then"),
    "tasks": ("system", "probability", "count"),
    "assessments": ("working", "value"),
}


class Systems:
    """Every system that a model defines. The key None stands for its [system] table."""

    def __init__(
        self,
        top: Section,
        graph: NamedGraph | None,
        options: dict[str, Any],
        mission_time: float | None,
    ) -> None:
        self._graph, self.options = graph, dict(options)
        self._mission_time, self.has_trees = mission_time, False
        self._types: dict[Hashable, Hashable] = {}
        self.laws: dict[str, Law] = {}
        self._used: set[Hashable] = set()
        self._read_types(top.section("types"))

        subsystems = top.section("subsystems")
        self._sections = {name: subsystems.section(name) for name in subsystems.table}
        for name, section in self._sections.items():
            if name in self._types or (graph and graph.is_name(name)):
                raise section.error(None, "a component has this name too: rename one of them")
        sections: dict[Hashable, Section] = dict(self._sections.items())
        if "system" in top:
            sections[None] = top.section("system")
        sections = {name: section.allow(*_WORDS) for name, section in sections.items()}
        inputs = {name: _mentions(section) for name, section in sections.items()}
        self.built: dict[Hashable, System] = {}
        for key in inputs_first(inputs, lambda message, key: sections[key].error(None, message)):
            with sections[key].blame():
                self.built[key] = self._build(sections[key])
            self._used.update(
                c.component if isinstance(c, Reached) else c for c in self.built[key].components
            )
            if "common_causes" in top and isinstance(self.built[key], Phased | Levelled):
                raise top.error("common_causes", "these do not go with phases or levels")
        # What asks for states has a meaning only as a part of a level.
        for key in [key for key, system in self.built.items() if _asks_states(system)]:
            if key is None or not any("levels" in section for section in sections.values()):
                raise sections[key].error(None, "NAME@STATE goes only in a system with 'levels'")
            del self.built[key]
        unused = [key for key in self._plain if key not in self._used]
        if unused and sections:
            message = f"no system uses {listing(unused)}: use them, or remove them"
            raise top.error("types", message)

    def _read_types(self, section: Section) -> None:
        """Read the components of each type. Those that the graph has are its nodes and links."""
        graph = self._graph
        self._plain: dict[str, None] = {}  # the components that are no part of the graph
        drawn: dict[Hashable, Hashable] = {}
        for label, members in section.table.items():
            if isinstance(members, str) and members.isdecimal() and not self._in_graph(members):
                section.source.warn(
                    f"{label} = {members!r} is one component of that name: write {members} for a "
                    f"count, or [{members!r}] for the name"
                )
            if type(members) is int:
                if not 0 < members <= 1_000_000:
                    raise section.error(label, "a number of components is from 1 to 1,000,000")
                members = [f"{label}{i}" for i in range(1, members + 1)]
            for name in section.names(label, members):
                with section.blame(label):
                    found = self._in_graph(name)
                for key in found or [name]:
                    if self._types.setdefault(key, label) != label:
                        message = f"{name!r} has the type {self._types[key]!r} already"
                        raise section.error(label, message)
                drawn.update(dict.fromkeys(found, label))
                self._plain |= {} if found else {name: None}
        if graph and (drawn or "types" in self.options):
            given: dict[Hashable, Hashable] = {}
            if "types" in self.options:
                every = graph.elements.all
                with Section(section.source, ("graph",), {}).blame("types"):
                    name = find_attribute(self.options["types"], (e.data for e in every))
                given = {e.component: str(e.data[name]) for e in every if name in e.data}
            self.options["types"] = given | drawn
            self._types |= given | drawn

    def _in_graph(self, name: str) -> list[Hashable]:
        if not self._graph or not self._graph.is_name(name):
            return []
        return [element.component for element in self._graph.find(name)]

    def _build(self, section: Section) -> System:
        kinds = [word for word in _KINDS if word in section]
        if not kinds:
            raise section.error(None, f"say what this system is, with one of: {', '.join(_KINDS)}")
        kind = kinds[0]
        for key in section.table:
            if key != kind and key not in _KINDS[kind]:
                raise section.error(key, f"does not go with {kind!r}: make it a subsystem")
        operands = functools.partial(self._operands, section)
        if kind in _NETWORK_WORDS:
            if not self._graph:
                raise section.error(kind, "this needs a [graph] table")
            return from_named_graph(self._graph, **self.options | read_question(section))
        if kind in _GATES:
            return _GATES[kind](operands(kind))
        if kind == "at_least":
            return k_out_of_n(section.get(kind, int), operands("of"))
        if kind in ("paths", "cuts"):
            inner, outer = list(_GATES.values())[:: 1 if kind == "paths" else -1]
            return outer([inner(operands(kind, names)) for names in section.get(kind, list)])
        if kind == "not":
            return ~self._operand(section, kind)
        if kind == "fails_if_at_least":
            gate = ("atleast", section.get(kind, int), operands("of"))
            return from_fault_tree({section.path[-1]: gate})
        if kind in _FAULT_GATES:
            word = ("or", "and", "xor")[_FAULT_GATES.index(kind)]
            return from_fault_tree({section.path[-1]: (word, operands(kind))})
        builder: Callable[[Section], System] = getattr(self, f"_{kind}")
        return builder(section)

    def _unknown(self, section: Section) -> System:
        if not section.get("unknown", bool):
            raise section.error("unknown", "this can only be true")
        return unknown_task()

    def _fault_tree(self, section: Section) -> System:
        from bddsig._formats.trees import read_fault_tree

        own, self.has_trees = section.get("mission_time", float), True
        time = own if self._mission_time is None else self._mission_time
        options = {"top": section.get("top", str), "mission_time": time}
        given = section.table["fault_tree"]
        names = given if isinstance(given, list) and given else [given]
        each = (Section(section.source, section.path, {"fault_tree": name}) for name in names)
        tree = read_fault_tree(*(read_source(one.file("fault_tree")) for one in each), **options)
        self.laws |= tree.laws
        return tree.system

    def _rules(self, section: Section) -> System:
        def result(record: Section, key: str) -> Any:
            value = record.table.get(key)
            is_system = isinstance(value, str) and value in self.built
            return self.built[value] if is_system else record.probability(key)

        records = section.sections("rules", *_RECORDS["rules"])
        rules = [(self._operand(record, "when"), result(record, "then")) for record in records]
        default = result(section, "default") if "default" in section else 0
        return from_rules(rules, default=default)

    def _weights(self, section: Section) -> System:
        labels = section.names("by", section.get("by", object, ...))
        types = self._members(section, "by")

        def weight(working: dict[Hashable, int]) -> Any:
            entry = section.table["weights"]
            for label in labels:
                if not isinstance(entry, list) or len(entry) != sizes[label] + 1:
                    need = f"{sizes[label] + 1} entries, for 0 to {sizes[label]} of type {label!r}"
                    raise section.error("weights", f"expected a list of {need}")
                entry = entry[working[label]]
            return section.probability("weights", entry)

        sizes = Counter(types.values())
        return from_counts(weight, types=types)

    def _assessments(self, section: Section) -> System:
        def working(record: Section) -> list[Hashable]:
            names = record.names("working", record.get("working", list, ...))
            return [key for name in names for key in self._in_graph(name) or [name]]

        records = section.sections("assessments", *_RECORDS["assessments"])
        states = [(working(record), record.probability("value")) for record in records]
        return from_assessments(states, types=self._members(section, "over"))

    def _tasks(self, section: Section) -> System:
        records = section.sections("tasks", *_RECORDS["tasks"])
        options: dict[str, Any] = {
            "names": [record.name("system") for record in records],
            "statewise": section.get("statewise", bool, False),
        }
        is_counted = any("count" in record for record in records)
        for place in [section, *records]:
            for key in ("probability",) if is_counted else ("strength", "unseen"):
                if key in place:
                    raise place.error(key, "give every task a probability, or every task a count")
        if not is_counted:
            tasks = [(self._operand(r, "system"), r.probability("probability")) for r in records]
            return mix(tasks, **options)
        tasks = [(self._operand(r, "system"), r.get("count", int, ...)) for r in records]
        strength, unseen = section.get("strength", float, 1), section.get("unseen", bool, False)
        return mix_from_counts(tasks, strength=strength, unseen=unseen, **options)

    def _phases(self, section: Section) -> System:
        return Phased(section, self._operand)

    def _levels(self, section: Section) -> System:
        names = section.names("levels")
        return Levelled(section, [self._operand(section, "levels", name) for name in names])

    def _members(self, section: Section, key: str) -> dict[Hashable, Hashable]:
        """Return the components of the types that a key lists, or of all types without it."""
        labels, known = section.names(key), set(self._types.values())
        for label in labels:
            if label not in known or labels.count(label) > 1:
                hint = suggestion(label, known) if label not in known else ""
                raise section.error(key, f"{label!r} is no type, or is listed twice{hint}")
        return {c: label for c, label in self._types.items() if label in labels or not labels}

    def _operand(self, section: Section, key: str, value: Any = ...) -> System:
        first, *others = self._operands(section, key, section.name(key, value))
        if others:
            raise section.error(key, "this stands for several components: make it a subsystem")
        return first

    def _operands(self, section: Section, key: str, value: Any = ...) -> list[System]:
        """Return the subsystems and components that a list names. A type stands for all of its."""
        operands: list[System] = []
        for name in section.names(key, section.get(key, object, ...) if value is ... else value):
            if isinstance(self.built.get(name), Phased | Levelled):
                raise section.error(key, f"{name!r} has phases or levels, so it is part of nothing")
            if name in self.built:
                operands.append(self.built[name])
                continue
            with section.blame(key):
                keys = self._in_graph(name) or ([name] if name in self._types else [])
            keys = keys or [c for c, label in self._types.items() if label == name]
            if not keys and (asked := _IN_STATE.fullmatch(name)):
                parts = self._operands(section, key, asked[1])
                operands += [in_state(part, int(asked[2])) for part in parts]
            elif not keys:
                hint = suggestion(name, [*self._sections, *self._plain])
                raise section.error(key, f"{name!r} is not under [types] or [subsystems]{hint}")
            operands += map(self._component, keys)
        return operands

    def _component(self, key: Hashable) -> System:
        if key in self._plain or not self._graph:
            return component(key, type=self._types[key])
        (element,) = self._graph.elements.find(key, "the model")
        system = component(key, type=self._types.get(key, element.kind))
        structure = structure_of(system)
        structure.parts = replace(structure.parts, names={key: self._graph.elements.name(element)})
        return system


def _asks_states(system: System) -> bool:
    return any(isinstance(key, Reached) for key in system.components)


def _mentions(section: Section) -> list[str]:
    """Return every name in a system's table that may be that of a subsystem."""
    names: list[str] = []
    ignored = (*QUESTION_KEYS, "by", "over", "assessments", "fault_tree", "top", "weights")
    queue = [value for key, value in section.table.items() if key not in ignored + _KINDS["levels"]]
    for value in queue:
        if isinstance(value, dict):
            queue += [inner for key, inner in value.items() if key != "name"]
        elif isinstance(value, list):
            queue += value
        elif isinstance(value, str):
            names.append(value.strip())
            names += [asked[1]] if (asked := _IN_STATE.fullmatch(value.strip())) else []
    return names
