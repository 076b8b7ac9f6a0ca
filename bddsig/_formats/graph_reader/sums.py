"""Several records for one node, such as the generators at a bus: what adds up, and what cannot."""

import math
import re

from bddsig._support.spelling import Attributes, name_words
from bddsig._support.text import as_number
from bddsig._values.unit_names import unit_in_name

__all__ = ["add_up", "is_amount"]

_AMOUNTS = re.compile(
    r"\b(demands?|loads?|consumption|customers?|consumers|connections|households|people|persons"
    r"|population|inhabitants|users|subscribers|capacity|generation|output|volume|traffic"
    r"|[pq] ?(d|g|max|min|nom|set)|[kmg](w|wh|va|var))\b"
)
_RATIOS = re.compile(
    r"\b(per|pu|rate|ramp|factor|share|percent|pct|price|cost|base|id|no|type|class|zone|year"
    r"|pattern|category|priority|bus|node)\b"
)
_FLOWS = re.compile(r"(L|ML|m3|ft3|gal|Mgal)(/[a-z]+)?")


def is_amount(name: str) -> bool:
    """Return whether an attribute is a load, a capacity or the like, which adds up."""
    words = " ".join(name_words(name)).replace("base demand", "demand")
    if _RATIOS.search(words) or "%" in name:
        return False
    if _FLOWS.fullmatch(unit_in_name(name) or ""):
        return True
    return bool(_AMOUNTS.search(words)) and not re.search(r"/\s*[kmg]w", name, re.I)


def add_up(records: list[Attributes]) -> tuple[Attributes, list[str], list[str]]:
    """Return one record for all, the attributes that were added, and those that differ."""
    whole: Attributes = {}
    added, differing = [], []
    for name in dict.fromkeys(name for data in records for name in data):
        values = [data[name] for data in records if name in data]
        numbers = [as_number(value) for value in values]
        if values[1:] and is_amount(name) and {*map(type, numbers)} <= {int, float}:
            whole[name] = total if type(total := sum(numbers)) is int else math.fsum(numbers)
            added.append(name)
        elif values.count(values[0]) == len(values):
            whole[name] = values[0]
        else:
            differing.append(name)
    return whole, added, differing
