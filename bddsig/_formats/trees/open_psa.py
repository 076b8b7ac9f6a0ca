"""Read fault trees in the Open-PSA Model Exchange Format."""

import functools
from collections import Counter
from collections.abc import Hashable, Sequence
from fractions import Fraction

from bddsig._formats.source import Source
from bddsig._formats.trees.definitions import EVENTS, Definition, Definitions, content
from bddsig._formats.trees.documents import Documents
from bddsig._formats.trees.expressions import Expressions
from bddsig._formats.trees.model import Chance, Extra, TreeModel, Unnamed
from bddsig._formats.xml import XmlElement
from bddsig._structures.common_causes import CommonCause
from bddsig._structures.logic.trees import TreeGate
from bddsig._support.errors import FileError, suggestion

__all__ = ["read_open_psa"]

_REFERENCES = (*EVENTS, "event")
_INPUTS = {"not": 1, "null": 1, "imply": 2}
_COUNTING = ("xor", "iff", "atleast", "cardinality")  # a repeated input would change these
_CONNECTIVES = ("and", "or", "nand", "nor", *_COUNTING, *_INPUTS)
_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_OTHERS: tuple[str, ...] = (
    "event-tree",
    "initiating-event",
    "rule",
    "extern-library",
    "extern-function",
)
_OTHERS += ("consequence", "consequence-group", "initiating-event-group")


def read_open_psa(sources: Sequence[Source]) -> TreeModel:
    """Return the definitions of the files of an Open-PSA model."""
    return _OpenPsaReader(sources).model


class _OpenPsaReader:
    def __init__(self, sources: Sequence[Source]) -> None:
        documents = Documents(sources)
        self._error, self._place = documents.error, documents.place
        self._known = known = Definitions(documents)
        self._expressions = Expressions(known)
        self.model = model = TreeModel(sources[0], "Open-PSA", self._gate_named, self._facts)
        for own in known.by_kind["basic-event"]:
            model.places[own.name] = self._place(own.element)
            model.events[own.name] = functools.partial(self._probability, own.element, own)
        for own in known.by_kind["CCF-group"]:
            self._add_group(own)
        for own in known.by_kind["house-event"]:
            model.houses.add(own.name)
            self._add_gate(own)
        for own in known.by_kind["gate"]:
            self._add_gate(own)
        for kind in ("substitution", "alignment", *_OTHERS):
            model.extras += map(self._extra, known.by_kind[kind])

    def _gate_named(self, name: str) -> list[Hashable]:
        """Return the event with a name or path, or else the gates of the container with it."""
        if found := self._known.find(name, EVENTS, ""):
            return [found.name]
        return [own.name for own in self._known.by_kind["gate"] if own.scope.startswith(f"{name}.")]

    def _facts(self) -> list[tuple[str, str]]:
        is_random = self._expressions.has_deviates
        return [("Random deviates", "each counts with its mean")] if is_random else []

    def _add_gate(self, own: Definition) -> None:
        """Read a gate. A fault in it matters only if the chosen tree has it."""
        model = self.model
        model.places[own.name] = self._place(own.element)
        try:
            body = self._known.body(own.element)
            if own.kind == "house-event":
                # The standard makes a house event false unless it says otherwise.
                gate = TreeGate("or", ()) if body is None else self._truth(body)
            elif body is None:
                raise self._error(f"gate {own.name!r} has no formula", own.element)
            else:
                gate = self._gate(body, own)
        except FileError as fault:
            model.faults[own.name] = fault
            gate = TreeGate("or", tuple(self._mentioned(own)))
        model.gates[own.name] = gate

    def _gate(self, formula: XmlElement, owner: Definition) -> TreeGate:
        """Return a formula in the five plain kinds of gate."""
        tag = formula.tag
        if tag == "constant":
            return self._truth(formula)
        if tag in _REFERENCES:
            return TreeGate("or", (self._event(formula, owner.scope),))
        if tag not in _CONNECTIVES:
            cure = f"only the static connectives can be read: {', '.join(_CONNECTIVES)}"
            raise self._error(f"<{tag}> is not supported: {cure}", formula)

        def inner(gate: TreeGate) -> Hashable:
            return self.model.add_unnamed(gate, Unnamed(owner.name))

        inputs = tuple(
            [
                self._event(e, owner.scope) if e.tag in _REFERENCES else inner(self._gate(e, owner))
                for e in formula.children
            ]
        )
        if not inputs or len(inputs) != _INPUTS.get(tag, len(inputs)):
            problem = f"cannot have {len(inputs)} inputs"
            raise self._error(f"<{tag}> in gate {owner.name!r} {problem}", formula)
        if tag in _COUNTING and len(set(inputs)) < len(inputs):
            problem = f"has {Counter(inputs).most_common(1)[0][0]!r} twice among its inputs"
            raise self._error(f"<{tag}> in gate {owner.name!r} {problem}", formula)
        if tag in ("nand", "nor"):
            return TreeGate("not", (inner(TreeGate(tag[1:], inputs)),))
        if tag == "iff":  # taken pair by pair, it is true if an even number of inputs are false
            odd = TreeGate("xor", inputs)
            return odd if len(inputs) % 2 else TreeGate("not", (inner(odd),))
        if tag == "imply":
            return TreeGate("or", (inner(TreeGate("not", inputs[:1])), inputs[1]))
        if tag == "atleast":
            return TreeGate(tag, inputs, self._count(formula, "min", 1, len(inputs)))
        if tag == "cardinality":
            least = self._count(formula, "min", 0, len(inputs))
            most = self._count(formula, "max", least, None)
            if most >= len(inputs):
                return TreeGate("atleast", inputs, least)
            enough, too_many = (inner(TreeGate("atleast", inputs, k)) for k in (least, most + 1))
            return TreeGate("and", (enough, inner(TreeGate("not", (too_many,)))))
        return TreeGate("or" if tag == "null" else tag, inputs)

    def _event(self, reference: XmlElement, scope: str) -> str:
        known, name = self._known, self._known.name(reference)
        kind = reference.get("type") if reference.tag == "event" else reference.tag
        if kind and kind not in EVENTS:
            raise self._error(f"{kind!r} is no type of event{suggestion(kind, EVENTS)}", reference)
        kinds = (kind,) if kind else EVENTS
        if found := known.find(name, kinds, scope):
            return found.name
        is_basic = "basic-event" in kinds
        if not (is_basic and name in self.model.undeclared):
            if problem := known.near_miss(name, kinds, scope):
                raise self._error(problem, reference)
            if not is_basic:
                problem = f"the {kind} {name!r} is not defined{known.hint(name, kinds)}"
                raise self._error(problem, reference)
            self.model.undeclared.add(name)
            self.model.places[name], self.model.events[name] = self._place(reference), _no_chance
        return name

    def _mentioned(self, own: Definition) -> list[str]:
        """Return the events that anything inside a definition may refer to."""
        names = [e.get("name") for e in own.element.walk() if e.tag.endswith(_REFERENCES)]
        found = (self._known.find(name, EVENTS, own.scope) for name in names[own.kind in EVENTS :])
        return [each.name for each in found if each]

    def _count(self, formula: XmlElement, attribute: str, least: int, most: int | None) -> int:
        text = formula.get(attribute)
        if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= (most or int(text))):
            wanted = f"a whole number from {least} {f'to {most}' if most else 'up'}, not {text!r}"
            raise self._error(f"{attribute} of <{formula.tag}> must be {wanted}", formula)
        return int(text)

    def _truth(self, constant: XmlElement) -> TreeGate:
        value = constant.get("value").lower()
        if constant.tag != "constant" or value not in ("true", "false", "1", "0"):
            raise self._error('expected <constant value="true"/> or "false"', constant)
        return TreeGate("and" if value in ("true", "1") else "or", ())

    def _probability(self, holder: XmlElement, owner: Definition) -> Chance:
        body = self._known.body(holder)
        return (
            None if body is None else self._expressions.probability(body, owner.scope, owner.name)
        )

    def _add_group(self, own: Definition) -> None:
        found = {part: own.element.find_all(part) for part in ("members", "distribution")}
        listed = [member for part in found["members"] for member in part.children]
        if not listed or any(member.tag != "basic-event" for member in listed):
            raise self._error(f"the group {own.name!r} must list its basic events", own.element)
        members = [self._event(member, own.scope) for member in listed]
        for member in members if found["distribution"] else ():
            self.model.events[member] = functools.partial(
                self._probability, found["distribution"][0], own
            )
        self.model.groups[own.name] = members, functools.partial(self._group, own, members)

    def _group(self, own: Definition, members: list[str]) -> CommonCause:
        element, what = own.element, f"the group {own.name!r}"
        if (model := _MODELS.get(element.get("model"))) is None:
            hint = suggestion(element.get("model"), _MODELS)
            raise self._error(
                f"{what} has the unknown model {element.get('model')!r}{hint}", element
            )
        rest = [e for e in content(element) if e.tag not in ("members", "distribution")]
        factors = [f for e in rest for f in (e.children if e.tag == "factors" else [e])]
        if len(element.find_all("distribution")) != 1 or {f.tag for f in factors} != {"factor"}:
            raise self._error(f"{what} needs members, one distribution, and factors", element)
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        values: dict[int, Fraction] = {}
        level = first - 1
        for factor in factors:
            given = factor.get("level")
            level = self._count(factor, "level", first, len(members)) if given else level + 1
            if level in values or (body := self._known.body(factor)) is None:
                raise self._error(f"{what} needs just one factor for level {level}", factor)
            values[level] = self._expressions.number(body, own.scope, "a factor")
        if missing := [k for k in range(first, max(values)) if k not in values]:
            raise self._error(f"{what} has no factor for level {missing[0]}", element)
        ordered = [values[level] for level in sorted(values)]
        if model == "beta" and len(ordered) > 1:
            raise self._error(f"{what} needs just one factor", element)
        with self._place(element).blame(what):
            if model == "beta":
                return CommonCause(members, beta=ordered[0])
            return CommonCause(members, **{model: ordered})

    def _extra(self, own: Definition) -> Extra:
        label = f"{own.kind.replace('-', ' ')} {own.name!r}"
        if own.kind in _OTHERS:
            return Extra(own.name, label, self._place(own.element))
        named = [e.get("name") for e in own.element.walk() if e.tag.endswith(_REFERENCES)]
        bears_on = frozenset([*named, *self._mentioned(own)])
        # An alignment also shortens the mission time of each phase.
        return Extra(own.name, label, self._place(own.element), bears_on, own.kind == "alignment")


def _no_chance() -> None:
    """A basic event needs no declaration, and then has no probability."""
