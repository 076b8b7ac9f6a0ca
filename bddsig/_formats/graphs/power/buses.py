"""What the buses of every power format have in common: their kind, load and generation."""

from collections.abc import Sequence

from bddsig._formats.graph_reader.draft import Draft, LinkRecord
from bddsig._support.spelling import Attributes

__all__ = ["add_bus", "add_generator", "add_windings", "drop_idle_power"]


def add_bus(draft: Draft, name: str, data: Attributes, line: int) -> None:
    """Record a bus, so far without load or generation."""
    draft.add_node(name, data | {"kind": "load", "Pd": 0, "Pg": 0, "Pmax": 0}, line)
    draft.units |= {"Pd": "MW", "Pg": "MW", "Pmax": "MW"}


def add_generator(bus: Attributes, output: float, most: float, *, holds_up: bool = True) -> None:
    """Add a unit in service. It makes its bus a generator if it `holds_up` a grid by itself."""
    bus["Pg"] += output
    if most > 0:
        bus["Pmax"] += most
        if holds_up:
            bus["kind"] = "generator"


def drop_idle_power(draft: Draft) -> None:
    """If the file has no load and no generation at all, make no claim about any bus."""
    buses = [bus for bus in draft.nodes.values() if bus["kind"] != "star"]
    if not any(bus["Pd"] or bus["Pg"] or bus["Pmax"] or bus["kind"] != "load" for bus in buses):
        for bus in buses:
            for name in ("kind", "Pd", "Pg", "Pmax"):
                del bus[name]


def add_windings(
    draft: Draft,
    ends: Sequence[str],
    are_out: Sequence[bool],
    ratings: Sequence[float],
    data: Attributes,
    line: int,
) -> list[LinkRecord]:
    """Add a three-winding transformer as a star: a node, and a link from it to each bus."""
    name = data["id"]
    star = f"{name}*"
    draft.add_node(star, {"kind": "star", "Pd": 0, "Pg": 0, "Pmax": 0}, line)
    if all(are_out):
        draft.closed_nodes.add(star)
    links = [
        LinkRecord(
            end, star, data | {"id": f"{name}/{number}", "transformer": name}, line, closed=is_out
        )
        for number, (end, is_out) in enumerate(zip(ends, are_out, strict=True), 1)
    ]
    for link, rating in zip(links, ratings, strict=True):
        draft.rate(link, rating)
    draft.links += links
    return links
