"""The XML of one model: several files, with what they include put in place."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from bddsig._formats.source import MAX_BYTES, MAX_DEPTH, Source, read_source
from bddsig._formats.trees.model import Place
from bddsig._formats.xml import XmlElement, parse_xml
from bddsig._support.errors import FileError

__all__ = ["Documents"]

_MOST_INCLUDES = 2000
_STEP = re.compile(r"""/(\*|[\w.-]+)(?:\[@([\w.-]+)\s*=\s*["']([^"']*)["']\])?""")
_POINTER = re.compile(rf"xpointer\(((?:{_STEP.pattern})+)\)")


class Documents:
    """The `roots` of a model's files. A file may include those in its own folder or below it."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._first = sources[0]
        self._owners: dict[XmlElement, Source] = {}
        self._includes = self._bytes = 0
        self.roots = [self._read(source, [], 0) for source in sources]

    def place(self, element: XmlElement) -> Place:
        """Return the file and the line of an element."""
        return Place(self._owners.get(element, self._first), element.line)

    def error(self, message: str, element: XmlElement) -> FileError:
        """Return the error for an element."""
        return self.place(element).error(message)

    def _read(self, source: Source, outer: list[Path], depth: int) -> XmlElement:
        """Parse a file that is included by each of the `outer` ones in turn."""
        root = parse_xml(source)
        if source is not self._first:
            self._owners.update(dict.fromkeys(root.walk(), source))
        if outer or "include" in source.text:
            own = [source.path.absolute()] if source.path else []
            self._expand(root, source, [*outer, *own], depth + 1)
        return root

    def _expand(self, parent: XmlElement, source: Source, chain: list[Path], depth: int) -> None:
        if depth > MAX_DEPTH:
            raise source.too_deep(parent.line)
        children = []
        for child in parent.children:
            if child.tag == "include":
                children += self._included(child, source, chain, depth)
            else:
                self._expand(child, source, chain, depth + 1)
                children.append(child)
        parent.children = children

    def _included(
        self, element: XmlElement, source: Source, chain: list[Path], depth: int
    ) -> list[XmlElement]:
        # The standard has an <include file=""/> of its own, beside that of XInclude.
        name = element.get("href") or element.get("file")
        if source.path is None:
            raise self.error("standard input has no folder to include files from", element)
        if not name or element.get("parse", "xml") != "xml":
            raise self.error("an include must name another XML file, with href", element)
        path = source.path.parent / unquote(name).replace("\\", "/")
        try:
            real = path.resolve()
            is_allowed = ":" not in name and real.is_relative_to(chain[0].parent.resolve())
            is_there = is_allowed and real.is_file()
        except (OSError, ValueError, RuntimeError):
            is_allowed, is_there = True, False
        if not is_allowed:
            cure = "only files in or below it are included, so move it, or name it beside the model"
            raise self.error(f"{name!r} is outside the model's folder: {cure}", element)
        if not is_there:
            if (fallback := element.find("fallback")) is None:
                raise self.error(f"there is no file {str(path)!r} to include", element)
            source.warn(f"there is no file {name!r}, so its fallback is used", element.line)
            self._expand(fallback, source, chain, depth + 1)
            return fallback.children
        if real in map(Path.resolve, chain):
            raise self.error(f"{name!r} includes itself", element)
        other = read_source(path, encoding=source.encoding)
        self._includes, self._bytes = self._includes + 1, self._bytes + len(other.data)
        if self._includes > _MOST_INCLUDES or self._bytes > MAX_BYTES:
            limit = f"{_MOST_INCLUDES:,} files or {MAX_BYTES >> 20} MiB"
            raise source.limit(f"the includes pass the limit of {limit}", element.line)
        return self._chosen(self._read(other, chain, depth + 1), element)

    def _chosen(self, root: XmlElement, include: XmlElement) -> list[XmlElement]:
        pointer = include.get("xpointer")
        if not pointer:
            return root.children if root.tag == "opsa-mef" else [root]
        if not (match := _POINTER.fullmatch(pointer)):
            forms = "a plain path, as in xpointer(/opsa-mef/*)"
            raise self.error(f"the xpointer {pointer!r} is not understood: give {forms}", include)
        found, candidates = [], [root]
        for tag, key, value in _STEP.findall(match[1]):
            found = [
                each for each in candidates if tag in ("*", each.tag) and each.get(key) == value
            ]
            candidates = [child for each in found for child in each.children]
        if not found:
            raise self.error(f"the xpointer {pointer!r} finds nothing", include)
        return root.children if found == [root] and root.tag == "opsa-mef" else found
