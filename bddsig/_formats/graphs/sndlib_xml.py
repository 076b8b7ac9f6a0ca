"""SNDlib networks in XML. Demands are not links, and are read apart."""

from collections.abc import Iterator

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position, typed
from bddsig._formats.source import Source
from bddsig._formats.xml import XmlElement, parse_xml

__all__ = ["demands", "read"]

_SKIPPED = ("demands", "admissiblePaths")
_VALUES = {
    "capacity": ("preInstalledModule", "capacity"),
    "capacity_cost": ("preInstalledModule", "cost"),
    "routing_cost": ("routingCost",),
    "setup_cost": ("setupCost",),
}


def _text(element: XmlElement, *path: str) -> str:
    found = element.find_all(*path)
    return found[0].text if found else ""


def read(draft: Draft) -> None:
    """Fill in the draft."""
    root = parse_xml(draft.source)
    if root.find("networkStructure") is None:
        raise draft.source.error("no SNDlib network: it lacks <networkStructure>", root.line)
    for nodes in root.find_all("networkStructure", "nodes"):
        downward = nodes.get("coordinatesType") == "pixel"
        for node in nodes.find_all("node"):
            x, y = (_text(node, "coordinates", axis) for axis in "xy")
            draft.add_node(node.get("id"), position(x, y, downward=downward), node.line)
        if nodes.get("coordinatesType") == "geographical":
            draft.place_on_globe()
    draft.unread += [
        f"<{part.tag}>" for part in root.children if part.children and part.tag in _SKIPPED
    ]
    for link in root.find_all("networkStructure", "links", "link"):
        values = ((name, _text(link, *path)) for name, path in _VALUES.items())
        data = typed([("id", link.get("id")), *values])
        draft.links.append(
            LinkRecord(_text(link, "source"), _text(link, "target"), data, link.line)
        )


def demands(source: Source) -> Iterator[tuple[str, str, str, int]]:
    """Yield each demand's two ends, its value and its line."""
    for own in parse_xml(source).find_all("demands", "demand"):
        yield _text(own, "source"), _text(own, "target"), _text(own, "demandValue"), own.line
