"""Which links are one-way, from their attributes in any format."""

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Way
from bddsig._support.errors import listing
from bddsig._support.spelling import attribute_keys, read_flag, value_key

__all__ = ["TELLING", "WAYS", "read_directions"]

_TWO_WAY_FLAGS = dict.fromkeys(["twoway", "bidirectional", "undirected"], True)
_TWO_WAY_FLAGS |= dict.fromkeys(["directed", "oneway", "unidirectional"], False)
_DIRECTIONS = ("direction", "directionality", "flowdirection", "edgetype", "type")
TELLING = {
    "directed",
    "undirected",
    "mutual",
    "oneway",
    "twoway",
    "unidirectional",
    "bidirectional",
}
WAYS: dict[str, Way] = {}
WAYS |= dict.fromkeys(["undirected", "mutual", "both", "bothways", "twoway", "2way"], "both")
WAYS |= dict.fromkeys(["bidirectional", "bidirected", "bi", "<->", "<>", "--"], "both")
WAYS |= dict.fromkeys(["directed", "oneway", "1way", "forward", "unidirectional"], "forward")
WAYS |= dict.fromkeys(["uni", "fromto", "ft", "->", ">"], "forward")
WAYS |= dict.fromkeys(["back", "backward", "reverse", "reversed", "tofrom", "tf", "<-"], "back")


def read_directions(draft: Draft) -> None:
    """Follow the attributes that make links one-way or two-way, and mark check valves."""
    for name, key in attribute_keys(link.data for link in draft.links).items():
        if key == "checkvalve" or key in _TWO_WAY_FLAGS or key in _DIRECTIONS:
            having = [link for link in draft.links if name in link.data]
            if key == "checkvalve":
                draft.understood.add(name)
                for link in (link for link in having if read_flag(link.data[name])):
                    link.mark, link.is_valve = "forward", True
            else:
                _follow(draft, name, key, having)


def _way(key: str, value: object) -> Way | None:
    if key in _TWO_WAY_FLAGS and (flag := read_flag(value)) is not None:
        return "both" if flag == _TWO_WAY_FLAGS[key] else "forward"
    word = value_key(value)
    return "back" if key == "oneway" and word.startswith("-1") else WAYS.get(word)


def _follow(draft: Draft, name: str, key: str, links: list[LinkRecord]) -> None:
    ways = {text: _way(key, text) for text in {str(link.data[name]) for link in links}}
    if key.endswith("type") and TELLING.isdisjoint(map(value_key, ways)):
        return  # a type of another sort
    draft.understood.add(name)
    strange = [link for link in links if ways[str(link.data[name])] is None]
    if strange and draft.options.direction not in ("two-way", "one-way"):
        words = listing(dict.fromkeys(str(link.data[name]) for link in strange))
        if key == "twoway" or (key in _TWO_WAY_FLAGS and draft.grid):
            raise draft.source.error(f"{name} must be true or false, not {words}", strange[0].line)
        if draft.options.direction is None:
            draft.source.warn(
                f"the {name} {words} is not understood, so such links are "
                f"{'two-way' if strange[0].two_way else 'one-way'}: write one-way, two-way or "
                "reverse, or confirm with direction='declared' (--direction declared)",
                strange[0].line,
            )
    # Street maps list a two-way street as two arcs, and say so on both.
    arcs = {(link.tail, link.head) for link in links if not link.two_way and key == "oneway"}
    for link in links:
        way = ways[str(link.data.pop(name) if name == "two_way" else link.data[name])]
        if way and not (way == "both" and (link.head, link.tail) in arcs):
            link.two_way, link.mark = way == "both", None
            if way == "back":
                link.tail, link.head = link.head, link.tail
    if any(ways.values()):
        draft.has_directions = True
        draft.read.append(f"{name}: the direction")
