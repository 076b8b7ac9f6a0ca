"""Open-PSA's expressions: the probabilities of basic events, as numbers or as laws in time."""

import functools
from dataclasses import dataclass
from fractions import Fraction

from bddsig._formats.source import MAX_DEPTH
from bddsig._formats.trees.arithmetic import DEVIATES, OPERATIONS, bounded, histogram_means
from bddsig._formats.trees.definitions import Definition, Definitions
from bddsig._formats.trees.laws import FAMILIES, Law, chance, check_parameters, law_of
from bddsig._formats.trees.model import Place
from bddsig._formats.xml import XmlElement
from bddsig._support.errors import InputError, suggestion
from bddsig._support.spelling import read_flag
from bddsig._values.probability import exact_fraction

__all__ = ["Expressions"]

_TIME = "system-mission-time"
_LAWS = {
    name: tuple(count + 1 for count in FAMILIES[name]) for name in FAMILIES if name != "Erlang"
}
_COUNTS: dict[str, tuple[int, ...] | None] = {
    **{name: operation.counts for name, operation in (OPERATIONS | DEVIATES).items()},
    **_LAWS,
    **{_TIME: (0,), "ite": (3,), "switch": None, "histogram": None},
}
_PAIRS = {"switch": "case", "histogram": "bin"}
_UNITS = ("", "bool", "int", "float", "hours", "hours-1", "demands")
_REFUSED = {
    "extern-function": "external functions are never run",
    "test-initiating-event": "it needs an event tree",
    "test-functional-event": "it needs an event tree",
}


@dataclass(eq=False)
class _Operand:
    """An operation on other terms. One that is not `timed` keeps its value, once it is known."""

    tag: str
    arguments: tuple["_Operand", ...]
    place: Place
    value: Fraction | None = None
    timed: bool = False
    depth: int = 0


class Expressions:
    """Reads expressions when they are needed. Equal ones become one term."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions, self._error = definitions, definitions.documents.error
        self._terms: dict[object, _Operand] = {}
        self._parameters: dict[XmlElement, _Operand | None] = {}
        self._laws: dict[_Operand, Law] = {}
        self.has_deviates = False

    def probability(self, element: XmlElement, scope: str, name: str) -> Fraction | Law:
        """Return the probability of the event with this name."""
        term = self._term(element, scope, 0)
        if not term.timed:
            return _value(term, None, {})
        if term not in self._laws:
            *parameters, time = term.arguments or [term]
            if term.tag in _LAWS and time.tag == _TIME and not any(p.timed for p in parameters):
                values = [float(_value(parameter, None, {})) for parameter in parameters]
                with term.place.blame(f"<{term.tag}> in {name!r}"):
                    self._laws[term] = law_of(term.tag, values)
            else:
                self._laws[term] = Law(f"like_{name}", functools.partial(_at, term, name))
        return self._laws[term]

    def number(self, element: XmlElement, scope: str, what: str) -> Fraction:
        """Return a value that must not change with time."""
        term = self._term(element, scope, 0)
        if term.timed:
            raise self._error(f"{what} cannot depend on the mission time", element)
        return _value(term, None, {})

    def _term(self, element: XmlElement, scope: str, depth: int) -> _Operand:
        tag, place = element.tag, self._definitions.documents.place(element)
        if tag in ("float", "int", "bool"):
            key = tag, element.get("value")
            if key not in self._terms:
                self._terms[key] = self._constant(*key, place)
            return self._terms[key]
        if depth > MAX_DEPTH:
            raise place.source.too_deep(place.line)
        if tag == "parameter":
            return self._parameter(element, scope, depth)
        if tag not in _COUNTS:
            name = f" {element.get('name')!r}" if element.get("name") else ""
            reason = _REFUSED.get(tag, f"it is no expression{suggestion(tag, _COUNTS)}")
            raise place.error(f"<{tag}>{name} is not supported: {reason}")
        if tag == _TIME and self._unit(element) not in ("", "hours"):
            raise place.error(
                f"the mission time is in hours, not in the unit {self._unit(element)}"
            )
        self.has_deviates |= tag in DEVIATES or tag == "histogram"
        arguments = tuple(
            [self._term(e, scope, depth + 1) for e in self._arguments(element, scope)]
        )
        timed = tag == _TIME or any(argument.timed for argument in arguments)
        height = 1 + max((argument.depth for argument in arguments), default=0)
        if height > MAX_DEPTH:
            raise place.source.too_deep(place.line)
        return self._terms.setdefault(
            (tag, arguments), _Operand(tag, arguments, place, None, timed, height)
        )

    def _constant(self, tag: str, text: str, place: Place) -> _Operand:
        if tag != "bool":
            value = place.number(text, f"the value of <{tag}>")
        elif (flag := read_flag(text)) is not None:
            value = Fraction(flag)
        else:
            raise place.error(f"the value of <bool> must be true or false, not {text!r}")
        return self._terms.setdefault(value, _Operand("float", (), place, value))

    def _arguments(self, element: XmlElement, scope: str) -> list[XmlElement]:
        tag, inside = element.tag, element.children
        if not (len(inside) in counts if (counts := _COUNTS[tag]) else inside):
            raise self._error(f"<{tag}> cannot have {len(inside)} arguments", element)
        if tag in _LAWS:
            self._check_roles(element, scope)
        if tag not in _PAIRS:
            return inside
        pairs = inside[:-1] if tag == "switch" else inside[1:]
        for pair in pairs:
            if pair.tag != _PAIRS[tag] or len(pair.children) != 2:
                raise self._error(f"expected a <{_PAIRS[tag]}> of two expressions", pair)
        flat = [inner for pair in pairs for inner in pair.children]
        return [*flat, inside[-1]] if tag == "switch" else [inside[0], *flat]

    def _check_roles(self, law: XmlElement, scope: str) -> None:
        """Refuse a rate in the place of a time, and the reverse, where the units tell."""
        names = [*FAMILIES[law.tag][len(law.children) - 1].parameters, "time"]
        units = [
            self._unit(self._definition(e, scope).element) if e.tag == "parameter" else e.tag
            for e in law.children
        ]
        if law.tag == "exponential" and units[0] in ("hours", _TIME) and units[1] != units[0]:
            return  # the two are only multiplied, so their order does no harm
        for name, unit, argument in zip(names, units, law.children, strict=True):
            if unit in (("hours", _TIME) if "rate" in name else ("hours-1",)):
                unit = "hours" if unit == _TIME else unit
                raise self._error(
                    f"the {name} of <{law.tag}> cannot have the unit {unit}", argument
                )

    def _parameter(self, reference: XmlElement, scope: str, depth: int) -> _Operand:
        """Follow a chain of parameters to the expression that they stand for."""
        chain: list[XmlElement] = []
        while reference.tag == "parameter":
            found = self._definition(reference, scope)
            if found.element in self._parameters:
                if (term := self._parameters[found.element]) is None:
                    raise self._error(
                        f"the parameter {found.name!r} is defined by itself", reference
                    )
                break
            if (body := self._definitions.body(found.element)) is None:
                raise self._error(f"the parameter {found.name!r} has no value", found.element)
            chain.append(found.element)
            self._parameters[found.element] = None
            reference, scope = body, found.scope
        else:
            term = self._term(reference, scope, depth + 1)
        self._parameters.update(dict.fromkeys(chain, term))
        return term

    def _definition(self, reference: XmlElement, scope: str) -> Definition:
        known, name = self._definitions, self._definitions.name(reference)
        found = known.find(name, ["parameter"], scope)
        if found is None:
            missing = f"the parameter {name!r} has no value{known.hint(name, ['parameter'])}"
            raise self._error(known.near_miss(name, ["parameter"], scope) or missing, reference)
        used, own = self._unit(reference), self._unit(found.element)
        if used and own and used != own:
            problem = f"the parameter {name!r} has the unit {own}, but is used with the unit {used}"
            raise self._error(problem, reference)
        return found

    def _unit(self, element: XmlElement) -> str:
        if (unit := element.get("unit")) not in _UNITS:
            problem = f"the unit {unit!r} is not converted: give times in hours, and rates per hour"
            raise self._error(problem, element)
        return unit


def _at(term: _Operand, name: str, time: float) -> Fraction:
    value = _value(term, exact_fraction(time), {})
    if not 0 <= value <= 1:
        problem = f"must be in [0, 1], but is {float(value):g} at time {time:g}"
        raise term.place.error(f"the probability of {name!r} {problem}")
    return value


def _value(term: _Operand, time: Fraction | None, known: dict[_Operand, Fraction]) -> Fraction:
    """Evaluate a term. `known` holds the values at this time of the terms that depend on it."""
    if (value := known.get(term, term.value)) is not None:
        return value
    if term.tag == _TIME and time is not None:
        return time
    if term.tag in ("ite", "switch"):
        *cases, chosen = term.arguments
        for condition, result in zip(cases[::2], cases[1::2], strict=True):
            if _value(condition, time, known):
                chosen = result
                break
        value = _value(chosen, time, known)
    else:
        value = _compute(term, [_value(argument, time, known) for argument in term.arguments])
    if term.timed:
        known[term] = value
    else:
        term.value = value
    return value


def _compute(term: _Operand, values: list[Fraction]) -> Fraction:
    try:
        if term.tag == "histogram":
            return _histogram(term.place, values)
        if term.tag not in _LAWS:
            return bounded((OPERATIONS.get(term.tag) or DEVIATES[term.tag]).compute(*values))
        *parameters, time = map(float, values)
        check_parameters(term.tag, parameters)
        return chance(term.tag, parameters, time)
    except (ArithmeticError, ValueError) as error:
        shown = ", ".join(f"{float(value):g}" for value in values[:11])
        reason = f": {error}" if isinstance(error, InputError) else ""
        raise term.place.error(f"<{term.tag}> has no value for {shown}{reason}") from None


def _histogram(place: Place, values: list[Fraction]) -> Fraction:
    """The standard and SCRAM differ here. Bins that end by 1 can hold SCRAM's probabilities."""
    readings = ["values, as the standard has it", "weights, as SCRAM has it"]
    means = list(histogram_means(*values))
    if values[-2] <= 1:
        readings.reverse()
        means.reverse()
    place.source.warn(
        f"the bins of a <histogram> are read as {readings[0]}, which gives the mean "
        f"{float(means[0]):g}; as {readings[1]}, they would give {float(means[1]):g}",
        place.line,
    )
    return means[0]
