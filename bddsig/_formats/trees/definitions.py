"""The named things of an Open-PSA model, and what a reference to one means."""

from collections.abc import Collection
from typing import NamedTuple

from bddsig._formats.trees.documents import Documents
from bddsig._formats.trees.model import MOST_HINTS
from bddsig._formats.xml import XmlElement
from bddsig._support.errors import suggestion

__all__ = ["EVENTS", "Definition", "Definitions", "content"]

EVENTS = ("gate", "basic-event", "house-event")
_NOTES = ("label", "attributes")
_CONTAINERS = ("fault-tree", "component")
_NOT_MODELLED = (
    *("event-tree", "initiating-event", "rule", "consequence", "consequence-group"),
    *("initiating-event-group", "substitution", "alignment", "extern-library", "extern-function"),
)
_KINDS = {
    f"define-{k}": k for k in (*EVENTS, "parameter", "CCF-group", *_CONTAINERS, *_NOT_MODELLED)
}


class Definition(NamedTuple):
    """A public definition goes by its name, and a private one by its path, such as "tree.gate"."""

    name: str
    kind: str
    element: XmlElement
    scope: str
    """The path of its container, with a dot at the end."""


class Definitions:
    """Every definition, in `by_kind`. The three kinds of event share one space of names."""

    def __init__(self, documents: Documents) -> None:
        self.documents, self._error = documents, documents.error
        self.by_kind: dict[str, list[Definition]] = {kind: [] for kind in _KINDS.values()}
        self._paths: dict[tuple[str, str], Definition] = {}
        self._names: dict[tuple[str, str], Definition] = {}
        self._private: dict[tuple[str, str], str] = {}
        self._hints = 0
        for root in documents.roots:
            self._collect(root, "", "public")

    def find(self, name: str, kinds: Collection[str], scope: str) -> Definition | None:
        """Return what a name means in a scope: a local path, or a public name, or a full path."""
        space = _space(next(iter(kinds)))
        for table, key in ((self._paths, scope + name), (self._names, name), (self._paths, name)):
            found = table.get((space, key))
            if found and found.kind in kinds:
                return found
        return None

    def near_miss(self, name: str, kinds: Collection[str], scope: str) -> str | None:
        """Say why a name that `find` missed cannot be used, if there is such a name."""
        family = EVENTS if _space(next(iter(kinds))) == "event" else kinds
        if other := self.find(name, family, scope):
            return f"{name!r} is a {other.kind}, and not a {' or '.join(kinds)}"
        for kind in kinds:
            if path := self._private.get((kind, name)):
                return f"the {kind} {name!r} is private: write its path, as in {path!r}"
        return None

    def hint(self, name: str, kinds: Collection[str]) -> str:
        """Return the end of a message on a name that is not defined."""
        self._hints += 1
        if self._hints > MOST_HINTS:
            return ""
        return suggestion(name, [own.name for kind in kinds for own in self.by_kind[kind]])

    def name(self, element: XmlElement) -> str:
        """Return the name that an element must have."""
        if not (name := element.get("name")):
            raise self._error(f"<{element.tag}> has no name", element)
        return name

    def body(self, element: XmlElement) -> XmlElement | None:
        """Return the one formula or expression inside an element."""
        inside = content(element)
        if len(inside) > 1:
            owner = element.get("name") or element.tag
            raise self._error(f"{owner!r} has more than one formula or expression", inside[1])
        return inside[0] if inside else None

    def _collect(self, container: XmlElement, scope: str, inherited: str) -> None:
        for element in content(container):
            kind, role = _KINDS.get(element.tag), element.get("role", inherited)
            if role not in ("public", "private"):
                raise self._error(f"a role is 'public' or 'private', not {role!r}", element)
            if element.tag == "model-data":
                self._collect(element, scope, role)
            elif kind is None:
                hint = suggestion(element.tag, _KINDS)
                raise self._error(f"<{element.tag}> is no definition of Open-PSA{hint}", element)
            elif kind in _NOT_MODELLED:
                self.by_kind[kind].append(Definition(element.get("name"), kind, element, scope))
            else:
                path = self._define(kind, element, scope, role)
                if kind in _CONTAINERS:
                    self._collect(element, f"{path}.", role)
                for member in element.find_all("members", "basic-event"):
                    self._define("basic-event", member, scope, role)

    def _define(self, kind: str, element: XmlElement, scope: str, role: str) -> str:
        path = scope + (name := self.name(element))
        new = Definition(
            path if role == "private" or kind == "component" else name, kind, element, scope
        )
        for table, key in ((self._names, new.name), (self._paths, path)):
            old = table.setdefault((_space(kind), key), new)
            if old is not new:
                here, there = map(self.documents.place, (element, old.element))
                raise here.error(f"{key!r} is defined already, {there.seen_from(here)}")
        self.by_kind[kind].append(new)
        if role == "private":
            self._private.setdefault((kind, name), path)
        return path


def content(element: XmlElement) -> list[XmlElement]:
    """Return the children that are no labels or attributes."""
    return [child for child in element.children if child.tag not in _NOTES]


def _space(kind: str) -> str:
    return "event" if kind in EVENTS else kind
