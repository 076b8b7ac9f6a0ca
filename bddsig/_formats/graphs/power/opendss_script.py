"""The objects that an OpenDSS script defines. It is only read: no command is carried out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bddsig._formats.source import MAX_BYTES, Source, read_source
from bddsig._support.spelling import read_number

__all__ = ["DssObject", "Script"]

_COMMENTS = re.compile(r"^[ \t]*/\*(?s:.*?)(?:\*/.*|\Z)|(?:!|//).*", re.M)
_VALUE = r"""\"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|[^\s,=]+"""
_PAIR = re.compile(rf"(?:([^\s,=\"'(\[{{]+)\s*=\s*)?({_VALUE})")
_PROTECTION = "monitoredobj monitoredterm switchedobj switchedterm"
_FAULTS = "faultrate pctperm repair enabled like"
# The first properties of each class, which may be given by position, and then others that count.
_PROPERTIES = {
    "line": ("bus1 bus2 linecode length phases", f"switch units {_FAULTS}"),
    "transformer": ("phases windings wdg bus", f"buses {_FAULTS}"),
    "autotrans": ("phases windings wdg bus", f"buses {_FAULTS}"),
    "reactor": ("bus1 bus2 phases", _FAULTS),
    "capacitor": ("bus1 bus2 phases", _FAULTS),
    "load": ("phases bus1 kv kw pf", "numcust kva xfkva allocationfactor kwh enabled like"),
    "vsource": ("bus1", "enabled like"),
    "linecode": ("", "units faultrate pctperm repair like"),
    "swtcontrol": ("switchedobj switchedterm action", "normal state enabled like"),
    **dict.fromkeys(
        ["fuse", "recloser", "relay"], (_PROTECTION, "action normal state enabled like")
    ),
}
_SUFFIXES = (".dss", ".txt", ".csv", ".dat", ".xy")
_MOST_FILES, _DEEPEST = 5000, 50
_OPERATORS = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__, "/": float.__truediv__}


@dataclass
class DssObject:
    """`values` are by their full names, in lower case and in the order of their last setting."""

    kind: str
    name: str
    source: Source
    line: int
    values: dict[str, str] = field(default_factory=dict)
    open_ends: set[int] = field(default_factory=set)

    def flag(self, key: str, default: str) -> bool:
        """Return a yes or no."""
        return self.values.get(key, default)[:1].lower() in ("y", "t")

    def number(self, key: str, default: float) -> float:
        """Return a number, which may be a sum or product in reverse Polish notation."""
        stack: list[float] = []
        for word in self.values.get(key, str(default)).split():
            if (number := read_number(word)) is not None:
                stack.append(float(number))
            elif word in _OPERATORS and len(stack) > 1 and (word != "/" or stack[-1]):
                stack[-2:] = [_OPERATORS[word](*stack[-2:])]
            else:
                stack = []
                break
        if len(stack) != 1:
            problem = f"{key} of {self.kind}.{self.name} must be a number, not {self.values[key]!r}"
            raise self.source.error(problem, self.line)
        return stack[0]


class Script:
    """A script, with those that it redirects to."""

    def __init__(self, source: Source) -> None:
        self.objects: dict[str, DssObject] = {}
        """By class and name, such as "line.650632"."""
        self.places: dict[str, list[str]] = {}
        self.are_degrees = False
        self.skipped: dict[str, None] = {}
        """The commands that have no effect here."""
        self._active: DssObject | None = None
        self._files = self._bytes = 0
        self._read(source, [source.path.resolve()] if source.path else [])

    def _read(self, source: Source, chain: list[Path]) -> None:
        for line, pairs in _commands(source):
            (key, verb), *rest = pairs
            verb = verb.lower()
            if key.count(".") >= 2:  # as in Line.a.length=2
                name, _, key = key.rpartition(".")
                self._edit(self._find(name, source, line), [(key, pairs[0][1]), *rest])
            elif key or verb in ("~", "m", "more"):
                if self._active:
                    self._edit(self._active, pairs if key else rest)
            elif verb in ("clear", "clearall"):
                self.objects, self._active = {}, None
            elif verb in ("redirect", "compile") and rest:
                other = self._open(rest[0][1], source, line, chain)
                self._read(other, [*chain, Path(other.name).resolve()])
            elif verb in ("buscoords", "latlongcoords") and rest:
                self._read_places(self._open(rest[0][1], source, line, chain), verb != "buscoords")
            elif verb == "new" and rest:
                self._edit(self._new(rest[0][1].lower(), source, line), rest[1:])
            elif verb in ("edit", "select", "open", "close", "enable", "disable") and rest:
                self._change(verb, self._find(rest[0][1], source, line), rest[1:])
            elif verb == "batchedit" and rest:
                source.warn("BatchEdit is not followed: save the circuit from OpenDSS first", line)
            else:
                self.skipped[verb] = None

    def _new(self, name: str, source: Source, line: int) -> DssObject:
        kind, _, own = name.partition(".")
        if not own:
            raise source.error(f"expected a class and a name, as in Line.a, not {name!r}", line)
        new = DssObject(
            *(("vsource", "source") if kind == "circuit" else (kind, own)), source, line
        )
        return self.objects.setdefault(f"{new.kind}.{new.name}", new)

    def _find(self, name: str, source: Source, line: int) -> DssObject:
        key = "vsource.source" if name.lower().startswith("circuit.") else name.lower()
        if key not in self.objects and key.partition(".")[0] in _PROPERTIES:
            raise source.error(f"{name} is not defined", line)
        return self.objects.get(key) or DssObject("", key, source, line)

    def _change(self, verb: str, own: DssObject, pairs: list[tuple[str, str]]) -> None:
        if verb in ("open", "close"):
            end = {1 if pairs and pairs[0][1] == "2" else 0}
            own.open_ends = own.open_ends | end if verb == "open" else own.open_ends - end
        elif verb in ("enable", "disable"):
            own.values["enabled"] = "yes" if verb == "enable" else "no"
        else:
            self._edit(own, pairs if verb == "edit" else [])

    def _edit(self, own: DssObject, pairs: list[tuple[str, str]]) -> None:
        self._active, values = own, own.values
        first, others = (names.split() for names in _PROPERTIES.get(own.kind, ("", "")))
        known, place = [*first, *others], 0
        for key, value in pairs if known else ():
            if not key:
                key = first[place] if place < len(first) else ""
            elif key not in known:
                key = next((name for name in known if len(key) > 2 and name.startswith(key)), "")
            place = first.index(key) + 1 if key in first else len(first)
            if key == "like":
                model = self._find(f"{own.kind}.{value}", own.source, own.line).values
                values |= {k: v for k, v in model.items() if not k.startswith(("bus", "enabled"))}
            elif key == "buses":
                values |= {
                    f"bus{i}": bus for i, bus in enumerate(value.replace(",", " ").split(), 1)
                }
            elif key:
                key = f"bus{values.get('wdg', '1')}" if key == "bus" else key
                values.pop(key, None)
                values[key] = value
                if key == "switch" and own.flag("switch", "no"):
                    values |= {"length": "0.001", "units": "none"}

    def _open(self, name: str, source: Source, line: int, chain: list[Path]) -> Source:
        """Find a file as Windows would, in any letter case."""
        if source.path is None:
            raise source.error("standard input has no folder to take further files from", line)
        path = source.path.parent
        try:
            for part in name.replace("\\", "/").split("/"):
                alike = (own for own in path.iterdir() if own.name.lower() == part.lower())
                path = path / part if (path / part).exists() else next(alike, path / part)
            is_there = path.is_file() and path.suffix.lower() in _SUFFIXES
        except (OSError, ValueError):
            is_there = False
        if not is_there:
            raise source.error(f"there is no script or table {name!r} beside this file", line)
        if path.resolve() in chain or len(chain) > _DEEPEST:
            raise source.error(f"{name!r} redirects to itself, or too deeply", line)
        other = read_source(path, encoding=source.encoding)
        other.warnings = source.warnings
        self._files, self._bytes = self._files + 1, self._bytes + len(other.data)
        if self._files > _MOST_FILES or self._bytes > MAX_BYTES:
            limit = f"{_MOST_FILES:,} files or {MAX_BYTES >> 20} MiB"
            raise source.limit(f"the redirects pass the limit of {limit}", line)
        return other

    def _read_places(self, source: Source, are_degrees: bool) -> None:
        self.are_degrees |= are_degrees
        for _, pairs in _commands(source):
            name, *place = (value for _, value in pairs[:3])
            self.places[name.lower()] = place[::-1] if are_degrees else place


def _commands(source: Source) -> Iterator[tuple[int, list[tuple[str, str]]]]:
    for line, text in enumerate(source.without(_COMMENTS).split("\n"), 1):
        pairs = _PAIR.findall(re.sub(r"^\s*~", "~ ", text))
        if pairs:
            yield line, [(key.lower(), value.strip("\"'()[]{} \t")) for key, value in pairs]
