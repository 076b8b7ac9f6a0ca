"""The [repair], [risks], [supply] and [isolation] tables of a model file."""

from collections.abc import Hashable
from typing import Any

from bddsig._formats.models.section import Section
from bddsig._structures.selection.conditions import is_condition
from bddsig._structures.selection.entries import Entry, entries_of
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._values.quantities import Kind

__all__ = ["read_isolation", "read_repair", "read_risks", "read_weights"]


def read_repair(section: Section) -> tuple[list[Entry], str | None]:
    """Return rates and times, and the length for links that have none.

    Each is one text, a list as on the command line, or a table by name.
    """
    section = section.allow("rate", "mtbf", "time", "missing_length")

    def given(kind: Kind) -> list[Entry]:
        if isinstance(section.table.get(kind), dict):
            own = section.section(kind)
            return [Entry(kind, k, own.name(k)) for k in own.table]
        return entries_of(kind, section.names(kind))

    missing = section.name("missing_length") if "missing_length" in section else None
    return given("rate") + given("mtbf") + given("time"), missing


def read_risks(section: Section, graph: NamedGraph | None) -> dict[str, list[Hashable]]:
    """Return the members of each shared risk."""
    if graph is None:
        raise section.error(None, "this needs a [graph] table; other systems have common_causes")
    risks = {}
    for name in section.table:
        with section.blame(name):
            risks[name] = [e.component for text in section.names(name) for e in graph.find(text)]
    return risks


def read_isolation(section: Section) -> dict[str, Any]:
    """Return the options for valves, switching, tanks and long outages, where given."""
    texts, flags = ("valve_failure", "switching", "longer_than"), ("feeder_breakers", "tanks")
    section = section.allow("valves", *texts, *flags)
    found: dict[str, Any] = {key: section.name(key) for key in texts if key in section}
    found |= {key: True for key in flags if section.get(key, bool)}
    if valves := section.get("valves", str):
        found["valves"] = valves if is_condition(valves) else str(section.file("valves"))
    return found


def read_weights(section: Section) -> dict[str, str]:
    """Return the attributes that hold the targets' `demand` and `customers`, where given."""
    section = section.allow("demand", "customers")
    return {key: section.get(key, str) for key in section.table}
