"""A whole model file. docs/models.md has the format."""

from typing import Any

from bddsig._formats.contents import Contents, by_cell
from bddsig._formats.models.common_causes import Groups
from bddsig._formats.models.network import read_network, read_question
from bddsig._formats.models.section import Section, parse_model
from bddsig._formats.models.supply import read_isolation, read_repair, read_risks, read_weights
from bddsig._formats.models.systems import Systems
from bddsig._formats.source import Source
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.signature import Signature
from bddsig._structures.selection.assignment import MODELS
from bddsig._structures.selection.entries import EVERY, Entry
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.stating import Statement
from bddsig._support.errors import listing, suggestion

__all__ = ["read_model"]

_VERSION = 1
_KEYS: tuple[str, ...] = (
    "version",
    "title",
    "graph",
    "types",
    "probabilities",
    "joint",
    "system",
    "subsystems",
)
_KEYS += ("signature", "lifetimes", "survival", "common_causes", "repair", "risks", "supply")
_KEYS += ("isolation",)


def read_model(
    source: Source,
    *,
    top: str | None = None,
    graph: NamedGraph | None = None,
    mission_time: float | None = None,
    **switches: Any,
) -> Contents:
    """Read a model. `top` names a subsystem to take in place of its [system], and `graph` stands in
    for its own. `mission_time` and the `switches` of `read_graph` outrank the file's.
    """
    document = parse_model(source)
    version = next((v for key, v in document.table.items() if key.lower() == "version"), None)
    if version is None:
        raise document.error(None, f"a model file starts with the line: version = {_VERSION}")
    if version not in (_VERSION, str(_VERSION)) or isinstance(version, bool):
        message = f"this bddsig reads version {_VERSION}, not {version!r:.20}: try a newer bddsig"
        raise document.error("version", message)
    document = document.allow(*_KEYS)

    contents = Contents(source, "model", title=document.get("title", str, ""))
    column, contents.isolation = None, read_isolation(document.section("isolation"))
    if contents.isolation and "graph" not in document:
        raise document.error("isolation", "this needs a [graph] table")
    switches |= {"keep_ties": True} if "switching" in contents.isolation else {}
    if "graph" in document:
        contents.graph, contents.options, column = read_network(
            document.section("graph"), graph, switches
        )
    elif unfit := sorted(switches.keys() - {"encoding", "decimal"}):
        raise source.error(f"this model has no [graph], so it takes no {listing(unfit)}")
    if "risks" in document:
        if "risks" in contents.options:
            raise document.error("risks", "[graph] names a column of risks already: keep one")
        contents.options["risks"] = read_risks(document.section("risks"), contents.graph)
    systems = Systems(document, contents.graph, contents.options, mission_time)
    if mission_time is not None and not systems.has_trees:
        raise source.error("this model has no fault_tree, so it takes no 'mission_time'")
    contents.options, contents.systems = systems.options, list(systems.built.values())
    if top is not None and top not in systems.built:
        names = filter(None, systems.built)
        raise document.error(None, f"no subsystem is named {top!r}{suggestion(top, names)}")

    chances = document.section("probabilities")
    entries = [Entry("p", name, chances.probability(name)) for name in chances.table]
    for name in chances.table if systems.built else ():
        with chances.blame(name):
            contents.check_name(name)
    entries += [Entry("p", EVERY, column)] if column else []
    contents.laws = {t: law for t, law in systems.laws.items() if t not in chances.table}
    contents.document, contents.weights = document, read_weights(document.section("supply"))
    repairs, missing_length = read_repair(document.section("repair"))
    contents.statement = Statement(MODELS, entries + repairs, missing_length)
    for entry in repairs if systems.built else ():
        with document.blame("repair"):
            contents.check_name(entry.name)
    if repairs and "signature" in document:
        raise document.error("repair", "a signature has no components to repair: give --rate")
    if "common_causes" in document:
        if "signature" in document:
            raise document.error("common_causes", "a signature has no components to put in groups")
        tables = document.section("common_causes")
        contents.groups = Groups(tables, contents.graph, systems.built.values())
    if top in systems.built:
        contents.system, contents.applied = contents.valued(systems.built[top])
        own = (
            document.section("system")
            if top is None
            else document.section("subsystems").section(top)
        )
        contents.question = read_question(
            own.allow(*(k.strip().lower().replace("-", "_") for k in own.table))
        )
    if "signature" in document:
        if systems.built or contents.graph:
            raise document.error("signature", "a model has a signature or a system, but not both")
        contents.signature = _signature(document.section("signature"))
    if contents.system is None and not (contents.graph or contents.signature):
        raise document.error(
            None, "the model has no [system] table: add one, or choose a top (--top)"
        )
    if "joint" in document:
        contents.joint = _cells(document, "joint", "probability")
    return contents


def _cells(section: Section, key: str, value: str) -> list[tuple[dict[str, int], Any]]:
    """Read a list of cells: the numbers working by type, and a value."""
    return [
        (_counts(record, "working"), record.probability(value))
        for record in section.sections(key, "working", value)
    ]


def _counts(section: Section, key: str) -> dict[str, int]:
    section.get(key, dict, ...)
    counts = section.section(key)
    return {label: counts.get(label, int) for label in counts.table}


def _signature(section: Section) -> Signature:
    section = section.allow("type", "samaniego", "sizes", "cells")
    if "samaniego" in section:
        section.allow("type", "samaniego")
        masses = [section.probability("samaniego", x) for x in section.get("samaniego", list)]
        label = section.name("type") if "type" in section else "component"
        with section.blame("samaniego"):
            if not any(isinstance(mass, tuple) for mass in masses):
                return Signature.from_samaniego(masses, label=label)
            ends = zip(*(x if isinstance(x, tuple) else (x, x) for x in masses), strict=True)
            return SamaniegoBounds(*ends, label=label).signature
    section.allow("sizes", "cells")
    sizes = _counts(section, "sizes")
    with section.blame("cells"):
        known = by_cell(_cells(section, "cells", "value"), list(sizes))
        return Signature.from_cells(known, sizes=list(sizes.values()), types=list(sizes))
