"""From the features of any map to links and points. `joins` then finds the nodes."""

import functools
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from bddsig._formats.geometry.parts import Path, as_one, merge_parts
from bddsig._formats.graph_reader.draft import Draft, Layer, LinkRecord
from bddsig._formats.json_text import json_name
from bddsig._formats.tables.columns import BARE, DEVICES, NODE_NOUN, WEAK, end_pairs
from bddsig._support.errors import listing, suggestion
from bddsig._support.spelling import Attributes, name_key

__all__ = ["Feature", "Shape", "add_layer"]

Shape: TypeAlias = tuple[str, Path]
"""A kind of geometry that has no parts, with its points if it is a point or a line."""

_IDS = ("id", "linkid", "lineid", "pipeid", "uid", "name", "featureid", "objectid", "fid")
_NO_NAMES = {"unknown", "null", "<null>", "none", "nan", "n/a", "#n/a", "tbd", "?", "-"}


class Feature(NamedTuple):
    """A record of a map. `line` is its line in the file, or its number in its layer."""

    data: Attributes
    line: int
    shapes: list[Shape]


def add_layer(draft: Draft, features: Iterable[Feature], system: str | None) -> None:
    """Fill in the draft with a layer whose coordinates are in this system, if it states one."""
    draft.lists_nodes = False
    skipped: Counter[str] = Counter()
    links: list[LinkRecord] = []
    parted: dict[int, list[Path]] = {}
    for data, line, shapes in features:
        paths = [path for kind, path in shapes if kind == "LineString"]
        is_link = bool(paths) or not shapes  # its properties may name its ends
        for kind, path in shapes if len(paths) < len(shapes) else ():
            if kind == "Point" and _names_nodes(*data):  # as a pump or valve is often drawn
                is_link = True
            elif kind == "Point":
                draft.points.append(data | dict(zip("xy", path[0], strict=True)))
            elif kind != "LineString":
                skipped[kind] += 1
        if paths[1:]:
            parted[len(links)] = paths
        if is_link:
            links.append(LinkRecord("", "", data, line, path=paths[0] if paths else ()))
    if skipped:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in skipped.items())
        draft.source.warn(
            f"only lines and points are read, so these features are skipped: {counts}"
        )
    _name_ends(draft, links)
    merged = dict(zip(parted, merge_parts(list(parted.values())), strict=True))
    for number, link in enumerate(links):
        _add(draft, link, merged.get(number, [link.path]))
    _name_links(draft.links)
    draft.layers.append(Layer(draft.source, system, list(draft.links), list(draft.points)))


def _add(draft: Draft, link: LinkRecord, paths: list[Path]) -> None:
    """Add a line. Parts that form no single line are one link only if its ends are named."""
    is_named = link.tail and link.head
    if not (paths and paths[0]) and not is_named:
        draft.source.warn("a feature with no geometry and no named ends is skipped", link.line)
    elif len(paths) < 2 or is_named:
        link.path, link.jumps = as_one(paths)
        draft.links.append(link)
    else:
        ends = Counter(end for path in paths for end in (path[0], path[-1]))
        is_branched = all(ends[path[0]] > 1 or ends[path[-1]] > 1 for path in paths)
        problem = "branches" if is_branched else "parts that do not meet"
        draft.source.warn(f"a line has {problem}, so each is a link", link.line)
        for number, path in enumerate(paths, 1):
            # A single named end cannot be at every part.
            tail, head = link.tail * (number == 1), link.head * (number == len(paths))
            draft.links.append(
                LinkRecord(tail, head, link.data | {"part": number}, link.line, path=path)
            )


@functools.lru_cache(maxsize=64)
def _names_nodes(*names: str) -> bool:
    """Return whether these properties include two such as start_node and end_node."""
    return any(
        ends.is_sure and (ends.spelling == BARE or NODE_NOUN.search(names[ends.tail].lower()))
        for ends in end_pairs(list(names))
    )


def _name_ends(draft: Draft, links: list[LinkRecord]) -> None:
    """Take the ends from two properties, which hold names, or objects that have ids."""
    samples = {name: value for link in links for name, value in link.data.items()}
    names = list(samples)
    pairs = [
        (tail, head)
        for ends in end_pairs(names)
        for tail, head in [(names[ends.tail], names[ends.head])]
        if ends.spelling < WEAK or tail == "u" or isinstance(samples[tail], dict)
        if str(samples[tail]).lower() not in DEVICES
    ]
    if draft.options.columns and links:
        for name in draft.options.columns:
            if name not in names:
                raise draft.source.error(
                    f"no line has the property {name!r}{suggestion(name, names)}"
                )
        pairs = [draft.options.columns]
    draft.end_names = list(pairs[0]) if pairs else []
    for link in links if pairs else ():
        ends_named = [json_name(link.data.pop(name, None)) for name in draft.end_names]
        for i, name in enumerate(ends_named):
            if link.path and name.lower() in _NO_NAMES:
                problem = (
                    f"the end {name!r} is taken for no name, and joins only what is at its place"
                )
                draft.source.warn(problem, link.line)
                ends_named[i] = ""
        link.tail, link.head = ends_named
    if links:
        how = f"the properties {listing(draft.end_names)}" if pairs else "their coordinates"
        draft.read.append(f"lines joined by {how}")
        draft.unread += [f"the properties {listing(pair)}, as ends" for pair in pairs[1:]]


def _name_links(links: list[LinkRecord]) -> None:
    """Take for ids the first property that tells all lines apart."""
    names = {name_key(name): name for link in links[:1] for name in link.data}
    whole = [link for link in links if link.data.get("part", 1) == 1]
    for name in (names[key] for key in _IDS if key in names):
        if name == "id" or len({json_name(k.data.get(name)) for k in whole} - {""}) == len(whole):
            for link in (link for link in links if name in link.data):
                part = f"/{link.data['part']}" if "part" in link.data else ""
                link.data["id"] = json_name(link.data[name]) + part
            return
