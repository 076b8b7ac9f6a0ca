"""The breakers, fuses, switches and open ends that a graph's links carry as attributes."""

from collections.abc import Iterable, Mapping
from typing import Any

from bddsig._structures.selection.elements import Element
from bddsig._support.errors import InputError
from bddsig._support.spelling import name_key, read_flag

__all__ = ["DEVICE_WORDS", "FROM_NODE", "device_keys", "link_devices"]

FROM_NODE = "from_node_id"
"""The attribute with the end that a link's file names first, which an undirected graph forgets."""
DEVICE_WORDS = {
    **dict.fromkeys(["breaker", "cb", "circuitbreaker", "recloser", "relay"], "breaker"),
    "fuse": "fuse",
    **dict.fromkeys(
        ["switch", "disconnector", "isolator", "loadbreakswitch", "lbs", "ls", "ds"], "switch"
    ),
    **dict.fromkeys(["", "none", "no", "nan"], ""),
}
_KEYS = ("fromdevice", "todevice", "normallyopen", "device")


def device_keys(records: Iterable[Mapping[Any, Any]]) -> dict[str, str]:
    """Return the attributes that tell of devices, by their plain spelling."""
    names = set[Any]().union(*records)
    found = {name_key(name): name for name in sorted(n for n in names if isinstance(n, str))}
    return {key: found[key] for key in _KEYS if key in found}


def link_devices(link: Element, keys: Mapping[str, str]) -> tuple[list[str], list[bool]]:
    """Return the device at a link's tail and at its head, and whether each end is open.

    A link that is a switch itself has its `device` at both ends, and an open end has a switch.
    """
    first, second, opening, own = (link.data.get(keys.get(key)) for key in _KEYS)
    words = [_device(first, "from_device"), _device(second, "to_device")]
    if not any(words):
        words = [DEVICE_WORDS.get(name_key(str(own)), "")] * 2
    word, flag = name_key(str(opening)), read_flag(opening)
    if word in ("from", "to"):
        is_open = [word == "from", word == "to"]
    elif flag is not None or word in ("both", "", "none", "nan"):
        is_open = [bool(flag) or word == "both"] * 2
    else:
        raise InputError(f"normally_open must be from, to, both, yes or empty, not {opening!r}")
    words = [own or "switch" * opens for own, opens in zip(words, is_open, strict=True)]
    if link.data.get(FROM_NODE, link.key[0]) != link.key[0]:
        return words[::-1], is_open[::-1]
    return words, is_open


def _device(value: object, name: str) -> str:
    if (word := DEVICE_WORDS.get(name_key(str(value)))) is None:
        raise InputError(f"{name} must be breaker, fuse, switch or empty, not {value!r}")
    return word
