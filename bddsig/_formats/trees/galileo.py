"""Read static fault trees in the Galileo format."""

import functools
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction

from bddsig._formats.source import Source
from bddsig._formats.trees.dependencies import add_triggers
from bddsig._formats.trees.laws import law_of
from bddsig._formats.trees.model import MOST_HINTS, Chance, Extra, Place, TreeModel
from bddsig._structures.logic.trees import TreeGate
from bddsig._support.errors import suggestion

__all__ = ["is_galileo", "read_galileo"]

# A quoted name is matched first, so that a comment's marks inside one are left alone.
_TOKEN = re.compile(
    r"""(?P<quoted>["“”][^"“”\n]*["“”])|(?P<skip>\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)"""
    r"""|(?P<mark>[;=])|(?P<word>(?:[^\s;="“”/]|/(?![/*]))+)|(?P<stray>.)""",
    re.S,
)
_TOP = re.compile(r"""(?:^|;)[ \t]*toplevel\s+(?:["“”][^"“”\n]*["“”]|[^\s;]+)\s*;""", re.M | re.I)
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_STATIC = ("and", "or", "not", "xor")
_DYNAMIC = {
    "pand": "priority-and",
    "por": "priority-or",
    "seq": "sequence",
    "mutex": "mutual exclusion",
    "spare": "spare",
    "csp": "cold spare",
    "wsp": "warm spare",
    "hsp": "hot spare",
    "fdep": "functional dependency",
    "pdep": "probabilistic dependency",
    "rdep": "rate dependency",
}
_TIMING = ("pand", "por")  # these watch their inputs, and the other dynamic gates change them
_DEPENDENCIES = ("fdep", "pdep", "rdep")
# For each of these attributes: what it models, and the one value at which it changes nothing.
_UNMODELLED = {
    "cov": ("imperfect coverage", 1),
    "res": ("restoration", 0),
    "repl": ("replication", 1),
}
_NEUTRAL = {"repair": 0, "phases": 1}
_ATTRIBUTES = ("prob", "lambda", "shape", "scale", "rate", "dorm", *_NEUTRAL, *_UNMODELLED)
_FORMS = "prob; lambda, alone or with either repair or phases; or shape with scale"


class _Quoted(str):
    """A name in quotes, which is never a keyword."""


def is_galileo(source: Source) -> bool:
    """Return whether a text names a top event as Galileo does."""
    return not source.data.startswith(b"PK\x03\x04") and bool(_TOP.search(source.preview))


def read_galileo(source: Source) -> TreeModel:
    """Return the definitions of a Galileo file."""
    return _GalileoReader(source).model


class _GalileoReader:
    def __init__(self, source: Source) -> None:
        self.model = model = TreeModel(source, "Galileo", self._find, list)
        self._dynamic: dict[str, str] = {}
        self._dependencies: dict[str, tuple[Hashable, ...]] = {}
        self._keys: dict[Hashable, Hashable] = {}
        top_line = 0
        for line, (name, *rest) in _statements(source):
            if _keyword(name) == "toplevel":
                if len(rest) != 1 or top_line:
                    problem = (
                        f"is given already, on line {top_line}" if top_line else "takes one name"
                    )
                    raise source.error(f'toplevel {problem}: write once toplevel "name";', line)
                model.top, top_line = str(rest[0]), line
            elif _keyword(name) == "param":
                raise source.error(
                    "parameters are not supported: write their values in place", line
                )
            else:
                self._define(str(name), rest, Place(source, line))
        if not top_line:
            raise source.error('the top event is not named: start with toplevel "name";')
        if model.top not in model.gates and model.top not in model.events:
            problem = f"is not a gate{suggestion(model.top, model.gates)}"
            raise source.error(f"the top event {model.top!r} {problem}", top_line)
        self._check_inputs()
        model.extras += map(self._extra, self._dynamic)
        self._add_dependencies()

    def _find(self, name: str) -> list[Hashable]:
        is_known = name in self.model.gates or name in self.model.events
        return [self._keys.get(name, name)] if is_known else []

    def _define(self, name: str, tokens: list[str], place: Place) -> None:
        model = self.model
        if name in model.places:
            raise place.error(f"{name!r} is defined already, {model.places[name].seen_from(place)}")
        model.places[name] = place
        word = _keyword(tokens[0]) if tokens else ""
        kind = re.split("[^a-z]", word)[0]  # some have a suffix, as in pand-incl and pand<
        if kind in _DYNAMIC:
            inputs = _inputs(name, tokens, place)
            is_certain = kind == "pdep" and len(tokens) > 2 and tokens[2] in ("1", "1.0")
            if (kind == "fdep" or is_certain) and len(inputs) > 1:
                self._dependencies[name] = inputs
                return
            self._dynamic[name], model.gates[name] = kind, TreeGate("or", inputs)
            model.faults[name] = place.error(
                f"{name!r} is a {word} ({_DYNAMIC[kind]}) gate, which is dynamic: only static "
                "trees, with and, or and voting gates and functional dependencies, can be read"
            )
        elif tokens and [*map(_keyword, tokens[1:2])] != ["="]:
            model.gates[name] = _gate(name, tokens, place)
        else:
            model.events[name] = functools.partial(_event, name, _pairs(name, tokens, place), place)

    def _check_inputs(self) -> None:
        """Find what is not defined, and drop the dummy outputs that tie dependencies to a tree."""
        model, dummies = self.model, self._dependencies
        every = {name: gate.inputs for name, gate in model.gates.items()} | dummies
        for name, inputs in every.items():
            place, gate = model.places[name], model.gates.get(name)
            for inner in inputs:
                if inner not in model.places:
                    known = model.places if len(model.faults) < MOST_HINTS else ()
                    problem = f"{inner!r} is not defined{suggestion(inner, known)}"
                elif inner in dummies and not (gate and gate.kind in ("and", "or")):
                    problem = f"the dependency {inner!r} has no output for {name!r} to use"
                else:
                    continue
                if gate is None:
                    raise place.error(problem)
                model.faults.setdefault(name, place.error(problem))
                break
            if gate:
                kept = tuple(i for i in inputs if i in model.places and i not in dummies)
                model.gates[name] = gate._replace(inputs=kept) if kept else TreeGate("or", ())

    def _extra(self, name: str) -> Extra:
        kind, inputs = self._dynamic[name], self.model.gates[name].inputs
        changed = () if kind in _TIMING else inputs[1:] if kind in _DEPENDENCIES else inputs
        label = f"dynamic {kind} ({_DYNAMIC[kind]}) gate {name!r}"
        return Extra(name, label, self.model.places[name], frozenset(self.model.under(changed)))

    def _add_dependencies(self) -> None:
        model = self.model
        triggers: dict[Hashable, list[Hashable]] = {}
        for name, (trigger, *dependents) in self._dependencies.items():
            for dependent in dependents:
                triggers.setdefault(dependent, []).append(trigger)
            below = (model.gates[key] for key in model.under([trigger]) if key in model.gates)
            if any(gate.kind in ("not", "xor") for gate in below):
                label = f"dependency {name!r}, whose trigger can come and go,"
                model.extras.append(Extra(name, label, model.places[name], frozenset(dependents)))
        if triggers:
            self._keys = add_triggers(model, triggers)


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    tokens: list[str] = []
    line = first = 1
    for found in _TOKEN.finditer(source.text):
        first = first if tokens else line
        if found["stray"]:
            raise source.error("a quote or a comment is not closed", line)
        if found[0] == ";":
            if tokens:
                yield first, tokens
            tokens = []
        elif not found["skip"]:
            tokens.append(_Quoted(found[0][1:-1]) if found["quoted"] else found[0])
        line += found[0].count("\n")
    if tokens:
        raise source.error(
            "the last statement does not end with ';': is the file cut short?", first
        )


def _keyword(token: str) -> str:
    return "" if isinstance(token, _Quoted) else token.lower()


def _inputs(name: str, tokens: list[str], place: Place) -> tuple[Hashable, ...]:
    """Return the names after a gate's kind, which may have a value, as in pdep=0.2 and pand<=."""
    names = tokens[1:]
    if names and _keyword(names[0]) == "=":
        names = names[2 if _keyword(tokens[0]) in _DEPENDENCIES else 1 :]
    if any(_keyword(token) in ("=", *_STATIC) for token in names):
        raise place.error(f"the inputs of gate {name!r} do not end with ';'")
    return tuple(map(str, names))


def _gate(name: str, tokens: list[str], place: Place) -> TreeGate:
    kind = _keyword(tokens[0])
    vote = _VOTE.fullmatch(kind)
    if not vote and kind not in _STATIC:
        hint = suggestion(kind, [*_STATIC, "2of3"])
        raise place.error(f"gate {name!r} has the unknown kind {tokens[0]!r}{hint}")
    inputs = _inputs(name, tokens, place)
    least = int(vote[1] or vote[3]) if vote else 1
    expected = int(vote[2]) if vote and vote[2] else 1 if kind == "not" else len(inputs)
    if expected != len(inputs) or not 1 <= least <= len(inputs):
        raise place.error(f"the {kind} gate {name!r} cannot have {len(inputs)} inputs")
    if (vote or kind == "xor") and len(set(inputs)) < len(inputs):
        repeated = Counter(inputs).most_common(1)[0][0]
        raise place.error(f"the {kind} gate {name!r} has {repeated!r} twice among its inputs")
    return TreeGate("atleast" if vote else kind, inputs, least)


def _pairs(name: str, tokens: list[str], place: Place) -> dict[str, str]:
    if len(tokens) % 3 or any(mark != "=" for mark in tokens[1::3]):
        raise place.error(f"{name!r} must have attributes such as lambda=0.5, and end with ';'")
    pairs: dict[str, str] = {}
    for key, text in zip(map(str.lower, tokens[::3]), tokens[2::3], strict=True):
        if key in pairs:
            raise place.error(f"{name!r} has {key} twice")
        pairs[key] = text
    return pairs


def _event(name: str, pairs: dict[str, str], place: Place) -> Chance:
    values = {}
    for key, text in pairs.items():
        if key not in _ATTRIBUTES:
            raise place.error(f"the attribute {key!r} of {name!r} is not supported: give {_FORMS}")
        value = _number(text, f"{key} of {name!r}", place)
        if key in _UNMODELLED and value != _UNMODELLED[key][1]:
            raise place.error(f"{name!r} has {key}={text}: {_UNMODELLED[key][0]} is not supported")
        # The dormancy factor matters only under a spare gate.
        if key != "dorm" and key not in _UNMODELLED and value != _NEUTRAL.get(key):
            values[key] = value
    match sorted(values):
        case [] | ["prob"]:
            return values.get("prob")
        case ["lambda"]:
            family, parameters = "exponential", [values["lambda"]]
        case ["lambda", "repair"]:
            family, parameters = "GLM", [Fraction(0), values["lambda"], values["repair"]]
        case ["lambda", "phases"]:
            if values["phases"].denominator > 1 or values["phases"] < 1:
                raise place.error(f"phases of {name!r} must be a whole number from 1 up")
            family, parameters = "Erlang", [values["phases"], values["lambda"]]
        case [("rate" | "scale") as scale, "shape"]:
            if scale == "rate":
                place.source.warn(
                    "a Weibull law's rate is read as its scale, as Storm does, so that an event "
                    "occurs with 1 - exp(-(t / rate)^shape): write scale in its place to say so",
                    place.line,
                )
            family, parameters = "Weibull", [values[scale], values["shape"], Fraction(0)]
        case keys:
            had = f"both {' and '.join(keys)}" if len(keys) == 2 else " and ".join(keys)
            raise place.error(f"{name!r} has {had}, which is not supported: give {_FORMS}")
    with place.blame(repr(name)):
        return law_of(family, [float(parameter) for parameter in parameters])


def _number(text: str, what: str, place: Place) -> Fraction:
    """Read a decimal, or a fraction of two."""
    above, slash, below = text.partition("/")
    divisor = place.number(below, what) if slash else 1
    if not divisor or not abs(value := place.number(above, what) / divisor) < 1e300:
        raise place.error(f"{what} must be a number, such as 0.01 or 1/100, not {text!r}")
    return value
