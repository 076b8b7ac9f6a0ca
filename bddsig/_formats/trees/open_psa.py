"""Read fault trees in the Open-PSA Model Exchange Format."""

import functools
import operator
from collections.abc import Hashable
from fractions import Fraction

from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._formats.trees.model import Event, TreeModel, exponential
from bddsig._formats.xml import Element, parse_xml
from bddsig._signature.probability import exact_fraction
from bddsig._structures.logic.trees import TreeGate
from bddsig._support.errors import FileError, suggestion

__all__ = ["read_open_psa"]

_NOTES = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_INPUTS = {"not": 1, "null": 1, "iff": 2, "imply": 2}
_CONNECTIVES = ("and", "or", "xor", "nand", "nor", "atleast", "cardinality", *_INPUTS)
_ARITHMETIC = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
}
_UNITS = ("", "bool", "int", "float", "hours", "hours-1", "demands")
_FORMULAS = f"only the static connectives can be read: {', '.join(_CONNECTIVES)}"
_EXPRESSIONS = "give a number, a parameter, arithmetic on them, or an <exponential> of those"


def read_open_psa(source: Source) -> TreeModel:
    """Return the definitions of an Open-PSA file."""
    return _Reader(source).model


class _Reader:
    """A public definition goes by its name, and a private one by its path, such as "tree.gate"."""

    def __init__(self, source: Source) -> None:
        self.model = TreeModel(source, "Open-PSA")
        self._error = source.error
        self._events: dict[str, str] = {}  # every way to write one -> its name
        self._parameters: dict[str, tuple[Element, str]] = {}
        self._values: dict[Element, Fraction | None] = {}
        self._definitions: list[tuple[str, Element, str]] = []
        self._collect(parse_xml(source), "", "public")
        for name, element, scope in self._definitions:
            body = self._body(element)
            if element.tag == "define-basic-event":
                self.model.add_event(name, self._event(body, scope))
            elif element.tag == "define-house-event":
                self.model.houses.add(name)
                # The standard makes a house event false unless it says otherwise.
                self.model.gates[name] = TreeGate("or", ()) if body is None else self._truth(body)
            elif body is None:
                raise self._error(f"gate {name!r} has no formula", element.line)
            else:
                self.model.gates[name] = self._gate(body, name, scope)

    def _collect(self, container: Element, scope: str, inherited: str) -> None:
        for element in _content(container):
            role, kind = element.get("role", inherited), element.tag.removeprefix("define-")
            if element.tag == "model-data":
                self._collect(element, scope, role)
                continue
            if element.tag not in _CONTAINERS and (
                kind == element.tag or kind not in (*_EVENTS, "parameter")
            ):
                raise self._unsupported(element, "only fault trees and their data can be read")
            path = scope + self._name(element)
            name = path if role == "private" else self._name(element)
            if element.tag in _CONTAINERS:
                self._collect(element, f"{path}.", role)
            elif kind != "parameter":
                self.model.declare(name, element.line)
                self._events[name] = self._events[path] = name
                self._definitions.append((name, element, scope))
            elif name in self._parameters:
                raise self._error(f"the parameter {name!r} is defined twice", element.line)
            else:
                self._parameters[name] = self._parameters[path] = element, scope

    def _gate(self, formula: Element, owner: str, scope: str) -> TreeGate:
        """Return a formula in the five plain kinds of gate."""
        tag, line = formula.tag, formula.line
        if tag == "constant":
            return self._truth(formula)
        if tag in (*_EVENTS, "event"):
            return TreeGate("or", (self._input(formula, owner, scope),))
        if tag not in _CONNECTIVES:
            raise self._unsupported(formula, _FORMULAS)
        inputs = tuple(self._input(inner, owner, scope) for inner in formula.children)
        if not inputs or len(inputs) != _INPUTS.get(tag, len(inputs)):
            raise self._error(f"<{tag}> in gate {owner!r} cannot have {len(inputs)} inputs", line)

        def inner(kind: str, inputs: tuple[Hashable, ...], least: int = 0) -> Hashable:
            return self._nameless(TreeGate(kind, inputs, least), owner, line)

        if tag in ("nand", "nor", "iff"):
            return TreeGate("not", (inner("xor" if tag == "iff" else tag[1:], inputs),))
        if tag == "imply":
            return TreeGate("or", (inner("not", inputs[:1]), inputs[1]))
        if tag == "atleast":
            return TreeGate(tag, inputs, self._count(formula, "min", 1))
        if tag == "cardinality":
            least = self._count(formula, "min", 0)
            too_many = inner("atleast", inputs, self._count(formula, "max", least) + 1)
            return TreeGate("and", (inner("atleast", inputs, least), inner("not", (too_many,))))
        return TreeGate("or" if tag == "null" else tag, inputs)

    def _input(self, element: Element, owner: str, scope: str) -> Hashable:
        if element.tag not in (*_EVENTS, "event"):
            return self._nameless(self._gate(element, owner, scope), owner, element.line)
        name = self._name(element)
        found = self._events.get(scope + name) or self._events.get(name)
        if found is None:
            hint = suggestion(name, dict.fromkeys(self._events.values()))
            raise self._error(f"the {element.tag} {name!r} is not defined{hint}", element.line)
        return found

    def _nameless(self, gate: TreeGate, owner: str, line: int) -> Hashable:
        name = (owner, len(self.model.gates))
        self.model.gates[name], self.model.lines[name] = gate, line
        return name

    def _count(self, formula: Element, attribute: str, least: int) -> int:
        text, most = formula.get(attribute), len(formula.children)
        if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
            wanted = f"a whole number from {least} to {most}, not {text!r}"
            raise self._error(f"{attribute} of <{formula.tag}> must be {wanted}", formula.line)
        return int(text)

    def _truth(self, constant: Element) -> TreeGate:
        value = constant.get("value").lower()
        if constant.tag != "constant" or value not in ("true", "false", "1", "0"):
            raise self._error('expected <constant value="true"/> or "false"', constant.line)
        return TreeGate("and" if value in ("true", "1") else "or", ())

    def _event(self, expression: Element | None, scope: str) -> Event:
        if expression is None:
            return Event()
        expression, scope = self._resolved(expression, scope)
        if expression.tag == "exponential" and len(expression.children) == 2:
            rate, time = expression.children
            if self._resolved(time, scope)[0].tag == "system-mission-time":
                return Event(rate=float(self._value(rate, scope, 0)))
        return Event(self._value(expression, scope, 0))

    def _resolved(self, expression: Element, scope: str) -> tuple[Element, str]:
        """Follow parameters to the expression that they stand for."""
        for _ in range(len(self._parameters) + 1):
            self._check_unit(expression)
            if expression.tag != "parameter":
                return expression, scope
            name = self._name(expression)
            found = self._parameters.get(scope + name) or self._parameters.get(name)
            if found is None or (body := self._body(found[0])) is None:
                hint = suggestion(name, self._parameters)
                raise self._error(f"the parameter {name!r} has no value{hint}", expression.line)
            self._check_unit(found[0])
            expression, scope = body, found[1]
        raise self._error(f"the parameter {name!r} is defined by itself", expression.line)

    def _value(self, given: Element, scope: str, depth: int) -> Fraction:
        expression, scope = self._resolved(given, scope)
        if depth > MAX_DEPTH:
            raise self.model.source.too_deep(given.line)
        if expression not in self._values:
            self._values[expression] = None
            self._values[expression] = self._compute(expression, scope, depth)
        if (value := self._values[expression]) is None:
            raise self._error(
                f"the parameter {given.get('name')!r} is defined by itself", given.line
            )
        return value

    def _compute(self, expression: Element, scope: str, depth: int) -> Fraction:
        tag, line = expression.tag, expression.line
        if tag in ("float", "int"):
            return self.model.number(expression.get("value"), f"the value of <{tag}>", line)
        if tag == "system-mission-time":
            raise self._unsupported(
                expression, "it can only be the time of an event's <exponential>"
            )
        if tag not in (*_ARITHMETIC, "neg", "exponential"):
            raise self._unsupported(expression, _EXPRESSIONS)
        values = [self._value(inner, scope, depth + 1) for inner in expression.children]
        if not values or len(values) != {"neg": 1, "exponential": 2}.get(tag, len(values)):
            raise self._error(f"<{tag}> cannot have {len(values)} arguments", line)
        try:
            if tag == "exponential" and min(values) >= 0:
                return exponential(float(values[0] * values[1]))
            if tag != "exponential":
                result = -values[0] if tag == "neg" else functools.reduce(_ARITHMETIC[tag], values)
                return exact_fraction(float(result))  # rounded, so that digits cannot pile up
        except ArithmeticError:
            pass
        raise self._error(f"<{tag}> has no value for these arguments", line)

    def _check_unit(self, element: Element) -> None:
        if (unit := element.get("unit")) not in _UNITS:
            problem = f"the unit {unit!r} is not converted: give times in hours, and rates per hour"
            raise self._error(problem, element.line)

    def _name(self, element: Element) -> str:
        if not (name := element.get("name")):
            raise self._error(f"<{element.tag}> has no name", element.line)
        return name

    def _body(self, definition: Element) -> Element | None:
        content = _content(definition)
        if len(content) > 1:
            problem = f"{definition.get('name')!r} has more than one formula or expression"
            raise self._error(problem, content[1].line)
        return content[0] if content else None

    def _unsupported(self, element: Element, cure: str) -> FileError:
        name = f" {element.get('name')!r}" if element.get("name") else ""
        return self._error(f"<{element.tag}>{name} is not supported: {cure}", element.line)


def _content(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in _NOTES]
