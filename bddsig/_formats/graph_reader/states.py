"""Which links are out of service and which are one-way, from their attributes in any format."""

import re
from collections.abc import Iterable

from bddsig._formats.graph_reader.draft import Draft, Link, Way
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, name_key, name_words, read_flag

__all__ = ["read_directions", "read_link_states", "read_node_states"]

_STATUS = re.compile(r"\w*status|(?:switch|valve|normal|service|initial|operating|link)?state")
# Attributes of yes or no, with the words that the two stand for.
_FLAGS = dict.fromkeys(["inservice", "active", "enabled", "energized", "energised"], ("on", "off"))
_FLAGS |= dict.fromkeys(["outofservice", "inactive", "disabled", "abandoned"], ("off", "on"))
_FLAGS |= dict.fromkeys(["closed", "normallyclosed"], ("closed", "open"))
_FLAGS |= dict.fromkeys(["open", "normallyopen"], ("open", "closed"))
_IN = """
    on up ok active inservice inuse inoperation operational operating existing current live enabled
    energized energised built asbuilt installed online normal running working available connected
    commissioned lit cv
"""
_OUT = """
    off down inactive outofservice notinservice outofuse oos out disabled planned proposed future
    underconstruction abandoned retired decommissioned removed dismantled offline failed broken
    faulted disconnected deenergized deenergised unavailable cancelled mothballed
"""
_IS_OUT = dict.fromkeys(_IN.split(), False) | dict.fromkeys(_OUT.split(), True)
_IS_OPEN = dict.fromkeys(["open", "opened", "normallyopen"], True)
_IS_OPEN |= dict.fromkeys(["closed", "close", "shut", "normallyclosed"], False)
_ELECTRIC = re.compile(
    r"\b(switch(es)?|sw|breakers?|cb|disconnectors?|isolators?|reclosers?|sectionali[sz]ers?|fuses?"
    r"|[ft]?bus(es)?|kv|ohm|voltage|feeders?|trafos?|transformers?)\b"
)
_FLUID = re.compile(r"\b(valves?|pipes?|pumps?|diameter|roughness|junctions?|water|gas)\b")
_DESCRIPTIONS = ("kind", "type", "device", "equipment", "linktype", "id", "name", "label")

_TWO_WAY_FLAGS = dict.fromkeys(["twoway", "bidirectional", "undirected"], True)
_TWO_WAY_FLAGS |= dict.fromkeys(["directed", "oneway", "unidirectional"], False)
_DIRECTIONS = ("direction", "directionality", "flowdirection", "edgetype", "type")
_TELLING = {
    "directed",
    "undirected",
    "mutual",
    "oneway",
    "twoway",
    "unidirectional",
    "bidirectional",
}
_WAYS: dict[str, Way] = {}
_WAYS |= dict.fromkeys(["undirected", "mutual", "both", "bothways", "twoway", "2way"], "both")
_WAYS |= dict.fromkeys(["bidirectional", "bidirected", "bi", "<->", "<>", "--"], "both")
_WAYS |= dict.fromkeys(["directed", "oneway", "1way", "forward", "unidirectional"], "forward")
_WAYS |= dict.fromkeys(["uni", "fromto", "ft", "->", ">"], "forward")
_WAYS |= dict.fromkeys(["back", "backward", "reverse", "reversed", "tofrom", "tf", "<-"], "back")


def _names(records: Iterable[Attributes]) -> dict[str, str]:
    """Return the attributes that occur, each with the key by which its meaning is looked up."""
    names = sorted(set[str]().union(*records))
    return {name: re.sub("^is(?=[a-z]{4})", "", name_key(name)) for name in names}


def _word(value: object) -> str:
    text = str(value).strip()
    return text if text in ("-1", "-1.0") else name_key(text) or text


def _is_electric(texts: Iterable[object]) -> bool | None:
    words = " ".join(word for text in texts for word in name_words(str(text)))
    return False if _FLUID.search(words) else True if _ELECTRIC.search(words) else None


class _States:
    """Reads one attribute that tells the state, and keeps the values that it is unsure of."""

    def __init__(self, draft: Draft, name: str, key: str, context: bool | None) -> None:
        self._draft, self._name, self._flag, self._context = draft, name, _FLAGS.get(key), context
        given = draft.options.out_of_service
        self._given = None if given is None or self._flag else {_word(w): w for w in given}
        self.unknown: dict[object, None] = {}
        self.assumed: list[bool] = []  # for each open or closed of unknown sense, whether open

    def is_out(self, data: Attributes) -> bool:
        value = data[self._name]
        word, flag = _word(value), read_flag(value)
        if self._given is not None:
            self._draft.words_met.add(self._given.get(word, ""))
            return word in self._given
        if flag is not None:
            word = (self._flag or ("on", "off"))[not flag]
        if word in _IS_OPEN:
            own = (data[name] for name in data if name_key(name) in _DESCRIPTIONS)
            conducts = next((e for e in (_is_electric(own), self._context) if e is not None), None)
            if conducts is None:
                self.assumed.append(_IS_OPEN[word])
            return _IS_OPEN[word] == bool(conducts)
        if word not in _IS_OUT:
            self.unknown[str(value)] = None
        return _IS_OUT.get(word, False)


def _state_names(records: list[Attributes]) -> dict[str, str]:
    """A "state" may be Ohio, so it counts only if it holds a word for a state of service."""
    return {
        name: key
        for name, key in _names(records).items()
        if (key in _FLAGS or _STATUS.fullmatch(key))
        and (
            key != "state"
            or any(
                (word := _word(data[name])) in _IS_OPEN
                or (word in _IS_OUT and word not in ("ok", "on", "up"))
                or word == "0"
                for data in records
                if name in data
            )
        )
    }


def read_link_states(draft: Draft) -> None:
    """Mark the links that are out of service. A closed valve is, but a closed switch conducts."""
    records = [link.data for link in draft.links]
    names = _state_names(records)
    _name_lookalikes(draft, records, names)
    context = _is_electric([draft.title, *draft.end_names, *_names(records)]) if names else None
    cure = "list the words that mean out of service with out_of_service='A,B' (--out-of-service)"
    for name, key in names.items():
        states, out, first = _States(draft, name, key, context), dict[str, None](), 0
        for link in draft.links:
            if name in link.data and states.is_out(link.data):
                link.closed, link.cause = True, f"{name} {link.data[name]!r}"
                out[str(link.data[name])] = None
            first = first or (link.line if states.unknown else 0)
        draft.has_states = True
        draft.read.append(
            f"{name}: " + (f"{listing(out)} is" if out else "none is") + " out of service"
        )
        if draft.options.drop_closed is False:
            continue
        if states.unknown:
            problem = f"the {name} {listing(states.unknown)} is not understood"
            draft.source.warn(f"{problem}, and counts as in service: {cure}", first)
        elif draft.options.drop_closed and 2 * sum(states.assumed) < len(states.assumed):
            draft.source.warn(
                f"most links are closed, which is taken to stop them as it stops a pipe, but a "
                f"closed switch conducts: {cure}"
            )


def _name_lookalikes(draft: Draft, records: list[Attributes], used: dict[str, str]) -> None:
    """Warn of an attribute under some other name that holds only words for states or directions."""
    stopping = {*_IS_OPEN, *_OUT.split()} - {"open", "off", "down", "out"}
    for name, key in _names(records).items():
        if name in used or key in (*_DIRECTIONS, *_TWO_WAY_FLAGS, "id", "label", "name"):
            continue
        words: set[str] = set()
        for value in (data[name] for data in records if name in data):
            words.add(word := _word(value))
            if word not in _IS_OUT and word not in _IS_OPEN and word not in _TELLING:
                break
        else:
            is_state = words & stopping and draft.options.drop_closed is not False
            if is_state or (words & _TELLING and draft.options.direction is None):
                meaning = "status" if is_state else "direction"
                draft.source.warn(
                    f"{name!r} holds {listing(sorted(words))}, but is not taken for the links' "
                    f"{meaning}: if it is that, call it {meaning}"
                )


def read_node_states(draft: Draft) -> None:
    """Mark the nodes that are out of service."""
    for name, key in _state_names(list(draft.nodes.values())).items():
        states = _States(draft, name, key, _is_electric(draft.end_names))
        draft.closed_nodes |= {
            node for node, data in draft.nodes.items() if name in data and states.is_out(data)
        }
        draft.has_states = True
        if states.unknown and draft.options.drop_closed:
            draft.source.warn(
                f"the nodes' {name} {listing(states.unknown)} is not understood, and counts as in "
                "service"
            )


def read_directions(draft: Draft) -> None:
    """Follow the attributes that make links one-way or two-way, and mark check valves."""
    for name, key in _names(link.data for link in draft.links).items():
        if key == "checkvalve" or key in _TWO_WAY_FLAGS or key in _DIRECTIONS:
            having = [link for link in draft.links if name in link.data]
            if key == "checkvalve":
                for link in (link for link in having if read_flag(link.data[name])):
                    link.mark, link.is_valve = "forward", True
            else:
                _follow(draft, name, key, having)


def _way(key: str, value: object) -> Way | None:
    if key in _TWO_WAY_FLAGS and (flag := read_flag(value)) is not None:
        return "both" if flag == _TWO_WAY_FLAGS[key] else "forward"
    word = _word(value)
    return "back" if key == "oneway" and word.startswith("-1") else _WAYS.get(word)


def _follow(draft: Draft, name: str, key: str, links: list[Link]) -> None:
    ways = {text: _way(key, text) for text in {str(link.data[name]) for link in links}}
    if key.endswith("type") and _TELLING.isdisjoint(map(_word, ways)):
        return  # a type of another sort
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
