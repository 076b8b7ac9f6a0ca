"""The lengths of links: those in the file, or else great-circle distances between their ends."""

import functools
import re
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bddsig._structures.drawing import Graph
from bddsig._structures.selection.elements import Element, Elements
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.spelling import read_number
from bddsig._values.unit_names import METRES, stem_of, unit_in_name

__all__ = [
    "DRAWN_LENGTH",
    "EARTH_RADIUS",
    "Position",
    "ensure_lengths",
    "great_circle",
    "is_length",
    "position",
    "provide_length",
]

Position: TypeAlias = tuple[float, float]
"""Longitude and latitude, in degrees."""

EARTH_RADIUS = 6371.0088  # km, the mean
DRAWN_LENGTH = "drawn_length"
"""The attribute for the length of a line on a map, where the file has lengths of its own too."""

_COMPUTED = "great_circle_km"
_OF_LINK = "(?:link|line|pipe|cable|route|fibre|fiber|span|section|segment|circuit|edge|total)?"
# The most telling come first.
_LENGTHS = [_OF_LINK + word for word in ("length", "len", "distance", "dist")]
_AXIS = (
    "(?:geo|gps|node|site|bus|wgs84)?(?:(lon|lng|long|longitude)|lat|latitude)"
    "(?:deg|degrees|dd|wgs84)?"
)


def position(data: Mapping[Any, Any]) -> Position | None:
    """Return a node's longitude and latitude, if it has both.

    >>> position({"Lat": 59.9, "Lng": "10.7"}), position({"x": 10.7, "y": 59.9})
    ((10.7, 59.9), None)
    """
    found = {axis: _number(data[name]) for name in data if (axis := _axis(name))}
    east, north = found.get("longitude"), found.get("latitude")
    if east is None or north is None or abs(east) > 360 or abs(north) > 90:
        return None
    return east, north


def great_circle(start: ArrayLike, end: ArrayLike) -> Floats:
    """Return the distances in km between positions, which broadcast. The last axis is a position.

    The Earth is taken for a sphere, which is right to 0.6%.

    >>> great_circle((0, 0), [(0, 90), (1, 0)]).round(1).tolist()
    [10007.6, 111.2]
    """
    first, second = (np.radians(np.asarray(place, dtype=float)) for place in (start, end))
    halves = np.sin((second - first) / 2) ** 2
    share = halves[..., 1] + np.cos(first[..., 1]) * np.cos(second[..., 1]) * halves[..., 0]
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(share, 0, 1))))


def is_length(name: str) -> bool:
    """Return whether an attribute's name says that it is a link's length."""
    return any(re.fullmatch(word, stem_of(name)) for word in _LENGTHS)


def ensure_lengths(graph: Graph, *, missing: float | None = None) -> str:
    """Return the attribute that holds the links' lengths. Its unit is in `graph.graph["units"]`.

    A link without a length is given the great-circle distance between its ends, or else `missing`
    km, so the graph is changed. Links of a `kind` that has no lengths at all, as pumps have none
    beside pipes, stay without.
    """
    if missing is not None and not 0 <= missing < np.inf:
        raise InputError(f"a length must be 0 km or more, not {missing!r}")
    elements, units = Elements(graph), graph.graph.get("units", {})
    own = _length_attribute(elements.links, units)
    if own is not None and units.get(own) in METRES:
        name, unit, wanting = own, units[own], _gaps(elements, own)
    elif units.get(DRAWN_LENGTH) in METRES:
        name, unit, wanting = DRAWN_LENGTH, units[DRAWN_LENGTH], _gaps(elements, DRAWN_LENGTH)
    else:
        name, unit, wanting = _COMPUTED, "km", elements.links
    places = {end: position(graph.nodes[end]) for link in wanting for end in link.key[:2]}
    placed = [link for link in wanting if places[link.key[0]] and places[link.key[1]]]
    lost = [link for link in wanting if not (places[link.key[0]] and places[link.key[1]])]
    if own not in (None, name):
        problem = f"the lengths in {own!r} have no unit of length"
        cure = f"state it, as in units={{{own!r}: 'km'}} (--units '{own}=km' or '{own}=m')"
        if lost:
            raise InputError(f"{problem}: {cure}")
        warn(f"{problem}, so {name!r} is worked out and used in their place: {cure}")
    if lost and missing is None:
        raise InputError(_why_lost(elements, lost, places))
    if lost:
        warn(f"{missing:g} km is taken for the length of {_named(elements, lost)}")
    if placed and own == name:
        warn(f"the great-circle distance is taken for the {name} of {_named(elements, placed)}")

    ends = np.array([[places[end] for end in link.key[:2]] for link in placed]).reshape(-1, 2, 2)
    lengths = [*great_circle(ends[:, 0], ends[:, 1]).tolist(), *[missing or 0] * len(lost)]
    for link, length in zip(placed + lost, lengths, strict=True):
        graph.edges[link.key][name] = length * float(METRES["km"] / METRES[unit])
    graph.graph["units"] = units | {name: unit}
    return name


def provide_length(graph: Graph, name: str, *, missing: float | None = None) -> None:
    """If a user asks for an attribute such as `length` and no link has one, work it out."""
    if not is_length(name) and name != _COMPUTED:
        return
    names = {key for *_, data in graph.edges(data=True) for key in data if isinstance(key, str)}
    if name in names or (name != _COMPUTED and any(map(is_length, names))):
        return
    computed = ensure_lengths(graph, missing=missing)
    own = graph.graph["units"][computed]
    unit = wanted if (wanted := unit_in_name(name)) in METRES else own
    for *_, data in graph.edges(data=True):
        if computed in data:
            data[name] = float(data[computed]) * float(METRES[own] / METRES[unit])
    graph.graph["units"] = graph.graph["units"] | {name: unit}


@functools.lru_cache(maxsize=1024)
def _axis(name: Hashable) -> str | None:
    match = re.fullmatch(_AXIS, stem_of(str(name)))
    return match and ("longitude" if match[1] else "latitude")


def _number(value: object) -> float | None:
    number = read_number(str(value).strip().rstrip("°"))
    return None if number is None else float(number)


def _length_attribute(links: list[Element], units: Mapping[str, str]) -> str | None:
    """Choose by name, and prefer one with a unit. A bare "km" is a length too."""
    names = [n for n in dict.fromkeys(n for link in links for n in link.data) if isinstance(n, str)]
    if _COMPUTED in names:
        return _COMPUTED
    ranks = [[name for name in names if re.fullmatch(word, stem_of(name))] for word in _LENGTHS]
    ranks.append([name for name in names if not stem_of(name) and units.get(name) in ("km", "mi")])
    measured = [[name for name in rank if units.get(name) in METRES] for rank in ranks]
    best = next(filter(None, measured + ranks), [])
    if len(best) > 1 and best[0] in units:
        warn(f"of {listing(best)}, the first is taken for the length of a link")
    return next(iter(best), None)


def _gaps(elements: Elements, name: str) -> list[Element]:
    """Check the lengths, and return the links without one whose kind has them."""
    having = [link for link in elements.links if name in link.data]
    for link in having:
        if (length := _number(link.data[name])) is None or length < 0:
            raise InputError(
                f"the link {elements.name(link)} has {name} = {link.data[name]!r}, but a length "
                "must be a number, 0 or more"
            )
    kinds = {str(link.data.get("kind")) for link in having}
    return [k for k in elements.links if name not in k.data and str(k.data.get("kind")) in kinds]


def _named(elements: Elements, links: list[Element]) -> str:
    count = "1 link" if len(links) == 1 else f"{len(links):,} links"
    return f"{count}: {listing(map(elements.name, links))}"


def _why_lost(
    elements: Elements, lost: list[Element], places: Mapping[Hashable, Position | None]
) -> str:
    if len(lost) == len(elements.links) and not any(places.values()):
        return (
            "the links have no lengths, and the nodes no longitude and latitude: add a column "
            "such as length_km, or a table of nodes with their positions (--nodes)"
        )
    nodes = [elements.name(node) for node in elements.nodes if places.get(node.key, True) is None]
    return (
        f"no length can be found for {len(lost):,} of the links, since {len(nodes):,} of the nodes "
        f"have no longitude and latitude: {listing(nodes, 12)}; give their positions in a table "
        "of nodes (--nodes), or one length for all such links (--missing-length)"
    )
