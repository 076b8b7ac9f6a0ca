"""Columns that may change the network: used where their meaning is certain, and else named.

A column is suspect for what it holds: words for a state or a direction, a yes or no that singles
out some links, or a small count of circuits.
"""

import re

from bddsig._formats.graph_reader.circuits import read_circuits
from bddsig._formats.graph_reader.directions import TELLING, WAYS, read_directions
from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.states import IS_OPEN, IS_OUT, read_link_states
from bddsig._support.errors import listing
from bddsig._support.spelling import attribute_keys, name_words, value_key
from bddsig._values.unit_names import unit_in_name

__all__ = ["read_link_columns"]

_YES = {"true", "yes", "y", "1", "t", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "sim", "on"}
_NO = {"false", "no", "n", "0", "f", "nein", "falsch", "nee", "non", "faux", "não", "off"}
# Alone, these are as likely to be of a side, a track or a licence.
_VAGUE = {"open", "opened", "close", "off", "down", "out"}
_STOPPING = {*IS_OPEN, *(word for word, is_out in IS_OUT.items() if is_out)} - _VAGUE
_ONE_WAY = {"forward", "backward", "reverse", "->", "<-"}
_OF_STATE = re.compile(
    r"\b(u|cond|stat|st|state|service|serv|open|opened|closed|off|out|tie|nop|switched)\b"
)
# A yes or no under such a name describes a link, and a 0 or 1 is a quantity or a class.
_DESCRIBES = re.compile(
    r"\b(under(ground|water|sea)|overhead|buried|aerial|submarine|offshore|bridge|tunnel|lined"
    r"|insulated|metered|critical|private|public|owned|leased|urban|rural|paved|toll|protected"
    r"|monitored|inspected|verified|dc|ac|cable|backbone|trunk|main|perfect|reliable|fails?"
    r"|repairable|selected|visible|hidden|dashes|constraint|shadow|smooth|physics|reversed"
    r"|id|uid|key|index|idx|fid|objectid|name|label|part|type|kind|class|category|group|zone|area"
    r"|risks?|duct|layer|level|phases?|circuit|ckt|ports?|weight|value|cost|price|p|q|prob\w*"
    r"|\w*reliability|\w*availability|rate|repair|mt[bt][fr]|time|duration|age|year|len|length"
    r"|dist|distance|capacity|rating|load|demand|flow$|traffic|customers|breaks|failures|faults"
    r"|count|loss|r|x|y|z|b|g|w|ratio|tap|angle|shift|size|width|penwidth|diameter|setting"
    r"|quality|speed|delay|latency|priority|colou?r|column|tessellate|extrude|visibility)\b"
)
_ENDING = re.compile(r"\b(abandon|retire|decommission|dismantl|remov|demolish)")
_CIRCUITS = re.compile(
    r"\b(circuits|ckts|parallels?|multiplicity|systems|n(circuit|ckt|par|parallel)s?"
    r"|(n|no|nr|num|number)( of)? (circuit|ckt|line|link|pipe|cable)s?"
    r"|(circuit|ckt|line|link|pipe|cable) count)\b|^(count|quantity|qty)$"
)
_MOST_CIRCUITS = 24  # more are channels or calls


def read_link_columns(draft: Draft) -> None:
    """Follow the columns that say which links there are and how they run, and warn of others."""
    read_link_states(draft)
    read_directions(draft)
    read_circuits(draft)
    records = [link.data for link in draft.links]
    for name, key in attribute_keys(records).items():
        if name in draft.understood or re.fullmatch(draft.own_columns, name):
            continue
        if key not in ("id", "label", "name"):
            cells = [v for data in records if isinstance(v := data.get(name), str | int | float)]
            _judge(draft, name, set(cells), has_gaps=len(cells) < len(records))


def _judge(draft: Draft, name: str, values: set[str | int | float], *, has_gaps: bool) -> None:
    options, title = draft.options, " ".join(name_words(name))
    is_few = len(values) <= _MOST_CIRCUITS
    texts = sorted(str(value) for value in values if is_few or isinstance(value, str))
    words = {value_key(text): text for text in texts}
    # The tools with rules of their own write a yes as a word, and have many numbers of 0 or 1.
    is_flag = is_few and words.keys() <= _YES | _NO
    is_flag &= not (draft.own_columns and words.keys() <= {"0", "1"})
    noes = [words[word] for word in words if word in _NO]
    if _OF_STATE.search(title):
        is_flag &= bool(noes) or words.keys() != {"1"}
    else:
        is_flag &= 0 < len(noes) < len(words) or (has_gaps and words.keys().isdisjoint({*_NO, "1"}))
        is_flag &= not _DESCRIBES.search(title) and unit_in_name(name) is None
    stopping = [words[word] for word in words if word in _STOPPING]
    if words.keys() == {"no", "nc"}:
        stopping = [words["no"]]
    is_signed = {"-1", "1"} <= words.keys() <= {"-1", "0", "1"} and not _DESCRIBES.search(title)
    ways = words.keys() & WAYS.keys()
    pointing = ways & TELLING or is_signed or (is_few and (len(ways) > 1 or ways & _ONE_WAY))
    holds = f"{name!r} holds {listing(words.values())}"
    if words and (stopping or is_flag):
        if options.drop_closed is not False and options.out_of_service is None:
            entry = f"{name}={(stopping or noes or [*words.values()])[0]}"
            draft.source.warn(
                f"{holds}, but is not taken for the links' state: if it is that, name the value "
                f"that means out of service, as in out_of_service={entry!r} (--out-of-service); "
                "else confirm with drop_closed=False (--no-drop-closed)"
            )
        else:
            draft.unread.append(f"{name!r}, as a state")
    elif values and has_gaps and _ENDING.search(title):
        if options.drop_closed is not False:
            draft.source.warn(
                f"some links have a value under {name!r}, but count as in service: remove those "
                "that are gone, or confirm with drop_closed=False (--no-drop-closed)"
            )
    elif pointing and options.direction is None:
        draft.source.warn(
            f"{holds}, but is not taken for the links' direction: if it is that, call it "
            "direction; else confirm with direction='declared' (--direction declared)"
        )
    elif is_few and _CIRCUITS.search(title) and options.circuits is None:
        counts = [int(word) if word.isdecimal() and len(word) < 9 else -1 for word in words]
        if counts and min(counts) >= 0 and 1 < max(counts) <= _MOST_CIRCUITS:
            draft.has_circuits = True
            if not options.merge_repeated:
                draft.source.warn(
                    f"{holds}, but each record is read as one link: make it that many, which fail "
                    f"apart, with circuits={name!r} (--circuits), or confirm with "
                    "merge_repeated=True (--merge-repeated)"
                )
