"""Numbers, ids and column names as people write them."""

import math
import re

__all__ = ["identifier", "name_key", "read_number", "read_value"]

_NUMBER = re.compile(r"([-+]?(?:[0-9]++(\.[0-9]*+)?|(\.[0-9]++)))([eE][-+]?[0-9]{1,3})?(\s*%)?")
_WHOLE = re.compile(r"(-?[0-9]+)[.,]0+")
_CODE = re.compile("0[0-9]+|[0-9]{19,}")
_UNIT = re.compile(r"(?<=\w)\s?[(\[][^()\[\]]*[)\]]$")


def read_number(text: str) -> int | float | None:
    """Read a finite number with a decimal point, or a percentage. Anything else gives None.

    >>> read_number("12"), read_number("99.9 %"), read_number("nan")
    (12, 0.999, None)
    """
    match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if match is None:
        return None
    if not any(match.groups()[1:]) and len(text) < 20:
        return int(match[0])
    # Shifting the exponent, unlike dividing, gives the same float as the plain decimal.
    number = float(f"{match[1]}e{int((match[4] or 'e0')[1:]) - 2}" if match[5] else match[0])
    return number if math.isfinite(number) else None


def read_value(text: str) -> int | float | str:
    """Return the number that a text spells, or else the text. A code such as 007 stays text."""
    number = read_number(text)
    return text if number is None or _CODE.fullmatch(text) else number


def identifier(text: str) -> str:
    """Return an id, undoing a spreadsheet's way of writing 1 as 1.0."""
    match = _WHOLE.fullmatch(text) if text.endswith("0") else None
    return match[1] if match else text


def name_key(name: str) -> str:
    """Reduce a column name to its letters and digits, in lower case and without a unit.

    >>> name_key("From Bus"), name_key("Time (h)")
    ('frombus', 'time')
    """
    return "".join(filter(str.isalnum, _UNIT.sub("", name).casefold()))
