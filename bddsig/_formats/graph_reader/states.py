"""Which links and nodes are out of service, from their attributes in any format."""

import re
from collections.abc import Iterable

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.source import Source
from bddsig._support.errors import listing
from bddsig._support.spelling import (
    Attributes,
    attribute_keys,
    name_key,
    name_words,
    read_flag,
    value_key,
)

__all__ = ["IS_OPEN", "IS_OUT", "in_service", "read_link_states", "read_node_states"]

_STATUS = re.compile(r"\w*status|(?:switch|valve|normal|service|initial|operating|link)?state")
# Attributes of yes or no, with the words that the two stand for.
_YES_IS_IN = """
    inservice active enabled energized energised inoperation operational inuse commissioned built
"""
_YES_IS_OUT = """
    outofservice inactive disabled abandoned underconstruction planned proposed decommissioned
    retired dismantled mothballed deenergized deenergised notinservice outofuse
"""
_FLAGS = dict.fromkeys(_YES_IS_IN.split(), ("on", "off"))
_FLAGS |= dict.fromkeys(_YES_IS_OUT.split(), ("off", "on"))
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
IS_OUT = dict.fromkeys(_IN.split(), False) | dict.fromkeys(_OUT.split(), True)
IS_OPEN = dict.fromkeys(["open", "opened", "normallyopen"], True)
IS_OPEN |= dict.fromkeys(["closed", "close", "shut", "normallyclosed"], False)
_ELECTRIC = re.compile(
    r"\b(switch(es)?|sw|breakers?|cb|disconnectors?|isolators?|reclosers?|sectionali[sz]ers?|fuses?"
    r"|[ft]?bus(es)?|kv|ohm|voltage|feeders?|trafos?|transformers?)\b"
)
_FLUID = re.compile(r"\b(valves?|pipes?|pumps?|diameter|roughness|junctions?|water|gas)\b")
_DESCRIPTIONS = ("kind", "type", "device", "equipment", "linktype", "id", "name", "label")


def _is_electric(texts: Iterable[object]) -> bool | None:
    words = " ".join(word for text in texts for word in name_words(str(text)))
    return False if _FLUID.search(words) else True if _ELECTRIC.search(words) else None


class _StateReader:
    """Reads one attribute that tells the state, and keeps the values that it is unsure of."""

    def __init__(self, draft: Draft, name: str, key: str, context: bool | None) -> None:
        self._draft, self._name, self._flag = draft, name, _FLAGS.get(key)
        self._is_tie = key == "normallyopen"
        self._context = True if self._is_tie and context is None else context
        words = _given(draft)
        self._given = words.get(name_key(name)) or (None if self._flag else words.get(""))
        self.unknown: dict[object, None] = {}
        self.assumed: list[bool] = []  # for each open or closed of unknown sense, whether open

    def is_out(self, data: Attributes) -> bool:
        value = data[self._name]
        word, flag = value_key(value), read_flag(value)
        if self._given is not None:
            given = self._given.get(word) or self._given.get(str(flag))
            self._draft.words_met.add(given or "")
            return given is not None
        if self._is_tie and word in ("from", "to", "both"):
            return True
        if flag is not None:
            word = (self._flag or ("on", "off"))[not flag]
        if word in IS_OPEN:
            own = (data[name] for name in data if name_key(name) in _DESCRIPTIONS)
            conducts = next((e for e in (_is_electric(own), self._context) if e is not None), None)
            if conducts is None:
                self.assumed.append(IS_OPEN[word])
            return IS_OPEN[word] == bool(conducts)
        if word not in IS_OUT:
            self.unknown[str(value)] = None
        return IS_OUT.get(word, False)


def _given(draft: Draft) -> dict[str, dict[str, str]]:
    """Return the entries of `out_of_service` by their column, which may be "", and their value."""
    columns: dict[str, dict[str, str]] = {}
    for entry in draft.options.out_of_service or ():
        column, _, word = entry.rpartition("=")
        flag = read_flag(word.strip()) if column else None
        key = value_key(word) if flag is None else str(flag)
        columns.setdefault(name_key(column), {})[key] = entry
    return columns


def _state_names(draft: Draft, records: list[Attributes], own: str = "") -> dict[str, str]:
    """A "state" may be Ohio, so it counts only if it holds a word for a state of service."""
    named = _given(draft).keys() - {""}
    return {
        name: key
        for name, key in attribute_keys(records).items()
        if name_key(name) in named
        or (
            (key in _FLAGS or _STATUS.fullmatch(key))
            and not re.fullmatch(own, name)
            and (
                key != "state"
                or any(
                    (word := value_key(data[name])) in IS_OPEN
                    or (word in IS_OUT and word not in ("ok", "on", "up"))
                    or word == "0"
                    for data in records
                    if name in data
                )
            )
        )
    }


def read_link_states(draft: Draft) -> None:
    """Mark the links that are out of service. A closed valve is, but a closed switch conducts."""
    records = [link.data for link in draft.links]
    names = _state_names(draft, records, draft.own_columns)
    draft.understood.update(names)
    context = (
        _is_electric([draft.title, *draft.end_names, *attribute_keys(records)]) if names else None
    )
    cure = "list the words that mean out of service with out_of_service='A,B' (--out-of-service)"
    for name, key in names.items():
        states, out, first = _StateReader(draft, name, key, context), dict[str, None](), 0
        for link in draft.links:
            if name in link.data and states.is_out(link.data):
                link.is_tie = key == "normallyopen" and (link.is_tie or not link.closed)
                link.closed, link.cause = True, f"{name} {link.data[name]!r}"
                out[str(link.data[name])] = None
            first = first or (link.line if states.unknown else 0)
        draft.has_states = True
        state = "open" if key == "normallyopen" and draft.options.keep_ties else "out of service"
        draft.read.append(f"{name}: {listing(out) if out else 'none'} is {state}")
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


def in_service(
    draft: Draft, source: Source, units: dict[str, list[Attributes]]
) -> dict[str, list[Attributes]]:
    """Return those of the things at each node that are in service. Their state is not its own."""
    records = [data for own in units.values() for data in own]
    out: set[int] = set()
    for name, key in _state_names(draft, records).items():
        states = _StateReader(draft, name, key, None)
        out |= {id(data) for data in records if name in data and states.is_out(data)}
        for data in records:
            data.pop(name, None)
        if states.unknown:
            source.warn(
                f"the {name} {listing(states.unknown)} is not understood, and counts as in service"
            )
    if out:
        draft.unread.append(f"{len(out):,} rows of {source.name} that are out of service")
    return {node: [data for data in own if id(data) not in out] for node, own in units.items()}


def read_node_states(draft: Draft) -> None:
    """Mark the nodes that are out of service."""
    for name, key in _state_names(draft, list(draft.nodes.values())).items():
        states = _StateReader(draft, name, key, _is_electric(draft.end_names))
        draft.closed_nodes |= {
            node for node, data in draft.nodes.items() if name in data and states.is_out(data)
        }
        draft.has_states = True
        if states.unknown and draft.options.drop_closed:
            draft.source.warn(
                f"the nodes' {name} {listing(states.unknown)} is not understood, and counts as in "
                "service"
            )
