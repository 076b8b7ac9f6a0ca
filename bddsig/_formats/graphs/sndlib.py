"""SNDlib networks in their native text form. Demands are not links, and are read apart."""

import re
from collections.abc import Iterator

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position, typed
from bddsig._formats.source import Source

__all__ = ["demands", "read"]

_COMMENTS = re.compile(r"#.*|^\?.*", re.M)
_SECTION = re.compile(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*\((\s*\))?", re.I)
_NAME = r"([^\s()]++)"
_NODE = re.compile(rf"{_NAME}(?:\s*\(\s*(?:{_NAME}\s+{_NAME}\s*)?\))?(?:\s*\([^()]*\))*")
_LINK = re.compile(rf"{_NAME}\s*\(\s*{_NAME}\s+{_NAME}\s*\)([^()]*+)(?:\([^()]*\))?")
_DEMAND = re.compile(rf"{_NAME}\s*\(\s*{_NAME}\s+{_NAME}\s*\)\s*{_NAME}\s+{_NAME}\s+{_NAME}")
_VALUES = ("capacity", "capacity_cost", "routing_cost", "setup_cost")


def read(draft: Draft) -> None:
    """Fill in the draft."""
    source, section, opened = draft.source, "", 0
    for line, text in enumerate(source.without(_COMMENTS).split("\n"), 1):
        if not (text := text.strip()):
            continue
        if heading := _SECTION.fullmatch(text):
            if section in ("NODES", "LINKS"):
                break
            notes = draft.read if heading[1].upper() in ("NODES", "LINKS") else draft.unread
            notes += [] if heading[2] else [heading[1].upper()]
            section, opened = "" if heading[2] else heading[1].upper(), line
        elif section not in ("NODES", "LINKS"):
            if not section:
                raise source.error("expected a section, such as 'LINKS ('", line)
        elif text == ")":
            section = ""
        elif section == "NODES" and (node := _NODE.fullmatch(text)):
            draft.add_node(node[1], position(node[2], node[3]), line)
        elif section == "LINKS" and (link := _LINK.fullmatch(text)):
            data = typed([("id", link[1]), *zip(_VALUES, link[4].split(), strict=False)])
            draft.links.append(LinkRecord(link[2], link[3], data, line))
        else:
            form = "name ( x y )" if section == "NODES" else "id ( source target ) ..."
            raise source.error(f"expected '{form}'", line)
    if section in ("NODES", "LINKS"):
        raise source.error(f"the section {section} is never closed", opened)
    # The format calls them degrees, but some files hold pixels, which are whole numbers.
    if any(data["x"] % 1 or data["y"] % 1 for data in draft.nodes.values() if "x" in data):
        draft.place_on_globe()


def demands(source: Source) -> Iterator[tuple[str, str, str, int]]:
    """Yield each demand's two ends, its value and its line."""
    opened = 0
    for line, text in enumerate(source.without(_COMMENTS).split("\n"), 1):
        if not opened:
            heading = _SECTION.fullmatch(text.strip())
            opened = line if heading and heading[1].upper() == "DEMANDS" and not heading[2] else 0
        elif text.strip() == ")":
            return
        elif demand := _DEMAND.fullmatch(text.strip()):
            yield demand[2], demand[3], demand[5], line
        elif text.strip():
            raise source.error("expected 'id ( source target ) unit value length'", line)
    if opened:
        raise source.error("the section DEMANDS is never closed", opened)
