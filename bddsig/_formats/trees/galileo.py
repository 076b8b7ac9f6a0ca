"""Read static fault trees in the Galileo format."""

import re
from collections.abc import Iterator

from bddsig._formats.source import Source
from bddsig._formats.trees.model import Event, TreeModel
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
# For each of these attributes: what it models, and the one value at which it changes nothing.
_UNMODELLED = {
    "cov": ("imperfect coverage", 1),
    "res": ("restoration", 0),
    "repl": ("replication", 1),
    "repair": ("repair", 0),
    "phases": ("an Erlang lifetime", 1),
}
_ATTRIBUTES = ("lambda", "prob", "dorm", *_UNMODELLED)


class _Quoted(str):
    """A name in quotes, which is never a keyword."""


def is_galileo(source: Source) -> bool:
    """Return whether a text names a top event as Galileo does."""
    return not source.data.startswith(b"PK\x03\x04") and bool(_TOP.search(source.preview))


def read_galileo(source: Source) -> TreeModel:
    """Return the definitions of a Galileo file."""
    model = TreeModel(source, "Galileo")
    top_line = 0
    for line, (name, *rest) in _statements(source):
        if _keyword(name) == "toplevel":
            if len(rest) != 1 or top_line:
                problem = f"is given already, on line {top_line}" if top_line else "takes one name"
                raise source.error(f'toplevel {problem}: write once toplevel "name";', line)
            model.top, top_line = str(rest[0]), line
        elif _keyword(name) == "param":
            raise source.error("parameters are not supported: write their values in place", line)
        else:
            model.declare(name := str(name), line)
            kind = _keyword(rest[0]) if rest else ""
            if rest and (_dynamic(kind) or [*map(_keyword, rest[1:2])] != ["="]):
                model.gates[name] = _gate(source, name, rest, line)
            else:
                model.add_event(name, _event(model, name, rest, line))
    if not top_line:
        raise source.error('the top event is not named: start with toplevel "name";')
    if model.top not in model.gates:
        problem = f"is not a gate{suggestion(model.top, model.gates)}"
        raise source.error(f"the top event {model.top!r} {problem}", top_line)
    return model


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


def _dynamic(kind: str) -> str | None:
    """Return what a dynamic gate is called. Some have a suffix, as in pand-incl and pand<."""
    return _DYNAMIC.get(re.split("[^a-z]", kind)[0])


def _gate(source: Source, name: str, tokens: list[str], line: int) -> TreeGate:
    kind, inputs = _keyword(tokens[0]), tuple(map(str, tokens[1:]))
    if meaning := _dynamic(kind):
        raise source.error(
            f"{name!r} is a {kind} ({meaning}) gate, which is dynamic: only static trees, with "
            "and, or and voting gates, can be read",
            line,
        )
    vote = _VOTE.fullmatch(kind)
    if not vote and kind not in _STATIC:
        hint = suggestion(kind, [*_STATIC, "2of3"])
        raise source.error(f"gate {name!r} has the unknown kind {tokens[0]!r}{hint}", line)
    if any(_keyword(token) in ("=", *_STATIC) for token in tokens[1:]):
        raise source.error(f"the inputs of gate {name!r} do not end with ';'", line)
    least = int(vote[1] or vote[3]) if vote else 1
    expected = int(vote[2]) if vote and vote[2] else 1 if kind == "not" else len(inputs)
    if expected != len(inputs) or not 1 <= least <= len(inputs):
        raise source.error(f"the {kind} gate {name!r} cannot have {len(inputs)} inputs", line)
    return TreeGate("atleast" if vote else kind, inputs, least)


def _event(model: TreeModel, name: str, tokens: list[str], line: int) -> Event:
    error = model.source.error
    if len(tokens) % 3 or any(mark != "=" for mark in tokens[1::3]):
        raise error(f"{name!r} must have attributes such as lambda=0.5, and end with ';'", line)
    values = {}
    for key, text in zip(map(str.lower, tokens[::3]), tokens[2::3], strict=True):
        if key not in _ATTRIBUTES:
            raise error(
                f"the attribute {key!r} of {name!r} is not supported: a basic event has a "
                "probability (prob) or a constant failure rate (lambda)",
                line,
            )
        if key in values:
            raise error(f"{name!r} has {key} twice", line)
        values[key] = model.number(text, f"{key} of {name!r}", line)
        if key in _UNMODELLED and values[key] != _UNMODELLED[key][1]:
            raise error(f"{name!r} has {key}={text}: {_UNMODELLED[key][0]} is not supported", line)
    if "lambda" in values and "prob" in values:
        raise error(f"{name!r} has both lambda and prob: give one of them", line)
    # The dormancy factor matters only under a spare gate.
    return Event(values.get("prob"), float(values["lambda"]) if "lambda" in values else None)
