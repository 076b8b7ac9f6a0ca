"""Safe XML with line numbers: no entity is expanded, nothing is fetched, and nesting is limited."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from bddsig._formats.source import MAX_DEPTH, Source

__all__ = ["XmlElement", "parse_xml", "root_name"]

_ROOT = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]++)"
    r"(?!\s+[\w.:-]++\s*+[^=\s])",  # a word that is no attribute, as in <NUMBER OF NODES>
    re.S,
)
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[\w.:-]+;")


class XmlElement:
    """An element. `tag` is its local name, and `text` is its own text without outer spaces."""

    __slots__ = ("attrib", "children", "line", "tag", "text")

    def __init__(self, tag: str, attrib: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attrib = attrib
        self.line = line
        self.text = ""
        self.children: list[XmlElement] = []

    def get(self, name: str, default: str = "") -> str:
        """Return an attribute without outer spaces."""
        return self.attrib.get(name, default).strip()

    def find(self, tag: str) -> "XmlElement | None":
        """Return the first child with a name."""
        return next((child for child in self.children if child.tag == tag), None)

    def find_all(self, *path: str) -> list["XmlElement"]:
        """Return the children with the first name, or their children with the second, and so on."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def walk(self) -> Iterator["XmlElement"]:
        """Yield this element and all inside it, in the order of the file."""
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting.extend(reversed(element.children))


def root_name(source: Source) -> str | None:
    """Return the local name of the root element without parsing, or None if this is no XML."""
    if source.data.startswith(b"PK\x03\x04"):
        return None
    found = _ROOT.match(source.preview)
    return found[1] if found else None


def parse_xml(source: Source) -> XmlElement:
    """Return the root element."""
    text = source.text.lstrip()
    skipped = source.line_at(len(source.text) - len(text)) - 1
    # Namespaces are left unresolved, so that a missing or unknown one does no harm.
    parser = expat.ParserCreate()
    parser.buffer_text = parser.specified_attributes = True
    stack = [XmlElement("", {}, 0)]
    pieces: list[str] = []
    starts: list[int] = []
    local_names: dict[str, str] = {}

    def start(name: str, attrib: dict[str, str]) -> None:
        tag = local_names.get(name) or local_names.setdefault(name, name.rpartition(":")[2])
        element = XmlElement(tag, attrib, parser.CurrentLineNumber + skipped)
        if len(stack) > MAX_DEPTH:
            raise source.too_deep(element.line)
        stack[-1].children.append(element)
        stack.append(element)
        starts.append(len(pieces))

    def end(_: str) -> None:
        first = starts.pop()
        stack.pop().text = "".join(pieces[first:]).strip()
        del pieces[first:]

    def refuse_entity(*_: object, line: int = 0) -> None:
        raise source.error(
            "XML entities are not expanded: write their text in place",
            line or parser.CurrentLineNumber + skipped,
        )

    def check_doctype() -> None:
        # Beside an unread outer DTD, the parser would drop unknown entities without a word.
        if found := _ENTITY.search(source.text):
            refuse_entity(line=source.line_at(found.start()))

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    parser.EndDoctypeDeclHandler = check_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise source.error(f"not well-formed XML: {problem}", error.lineno + skipped) from None
    except UnicodeError:
        raise source.error("holds characters that XML forbids") from None
    return stack[0].children.pop()
