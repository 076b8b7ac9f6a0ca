"""Numbers and names as files spell them."""

import math
import re
import unicodedata
from typing import TypeVar

__all__ = ["FULL_WIDTH", "as_number", "plain_name", "read_number"]

_Value = TypeVar("_Value")

_NUMBER = re.compile(r"([-+]?(?:[0-9]++(\.[0-9]*+)?|(\.[0-9]++)))([eE][-+]?[0-9]{1,3})?(\s*%)?")
FULL_WIDTH = {ord(mark) + 0xFEE0: mark for mark in "0123456789.%+-"} | {0x2212: "-"}
# Marks that do not show, and the wide forms of ASCII.
_PLAIN = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(33, 127)}


def read_number(text: str) -> int | float | None:
    """Read a finite number with a decimal point, or a percentage. Anything else gives None.

    >>> read_number("12"), read_number("99.9 %"), read_number("nan")
    (12, 0.999, None)
    """
    match = _NUMBER.fullmatch(text if text.isascii() else text.translate(FULL_WIDTH))
    if match is None:
        return None
    if not any(match.groups()[1:]) and len(text) < 20:
        return int(match[0])
    # Shifting the exponent, unlike dividing, gives the same float as the plain decimal.
    number = float(f"{match[1]}e{int((match[4] or 'e0')[1:]) - 2}" if match[5] else match[0])
    return number if math.isfinite(number) else None


def as_number(value: _Value) -> _Value | float:
    """Return the number that an attribute's text spells, or else the attribute as it is.

    >>> as_number("90%"), as_number("pump"), as_number(None)
    (0.9, 'pump', None)
    """
    number = read_number(value.strip()) if isinstance(value, str) else None
    return value if number is None else number


def plain_name(name: str) -> str:
    """Return one spelling for names that look the same: with composed accents and plain spaces."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_PLAIN))
    return " ".join(name.split())
