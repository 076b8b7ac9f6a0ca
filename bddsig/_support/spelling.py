"""Numbers, ids and column names as people write them."""

import functools
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from bddsig._support.text import FULL_WIDTH, read_number

__all__ = [
    "ERROR_CODE",
    "Attributes",
    "attribute_keys",
    "identifier",
    "name_key",
    "name_words",
    "read_flag",
    "read_number",
    "read_value",
    "value_key",
]

Attributes: TypeAlias = dict[str, Any]
"""Of a node or a link, by name."""

ERROR_CODE = re.compile(r"#[A-Z\xa1-\xde][A-Z/0_\xc0-\xde]+[!?]|#N/?[AVD]|#GETTING_DATA|Err:5\d\d")
"""What a spreadsheet shows for a formula that failed, in any of its Western languages."""

# Not 1.000, which may be a thousand.
_WHOLE = re.compile(r"(?![1-9][0-9]{0,2}[.,]000$)(-?[0-9]+)[.,]0+")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+0[0-9]")
_CODE = re.compile("0[0-9]+|[0-9]{19,}")
_FLAGS = dict.fromkeys(["true", "yes", "y", "1"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0"], False)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_UNIT = re.compile(r"(?<=\w)\s?[(\[\uff08][^()\[\]\uff08]*[)\]\uff09]$")


@functools.lru_cache(maxsize=1024)
def read_value(text: str) -> int | float | str:
    """Return the number that a text spells, or else the text. A code such as 007 stays text."""
    number = read_number(text)
    return text if number is None or _CODE.fullmatch(text) else number


def read_flag(value: object) -> bool | None:
    """Read yes or no. Anything else gives None."""
    if isinstance(value, bool):
        return value
    return _FLAGS.get(identifier(str(value)).lower())


def identifier(text: str) -> str:
    """Return an id, undoing the way spreadsheets and NumPy write 1 as 1.0."""
    if not text.isascii() and text.isdigit():
        return text.translate(FULL_WIDTH)
    if "." not in text and "," not in text and "+" not in text:
        return str(text)  # and no kind of cell
    match = _WHOLE.fullmatch(repr(float(text)) if _SCIENTIFIC.fullmatch(text) else text)
    return match[1] if match else str(text)


def name_key(name: str) -> str:
    """Reduce a column name to its letters and digits, in lower case and without a unit.

    >>> name_key("From Bus"), name_key("Time (h)")
    ('frombus', 'time')
    """
    return "".join(filter(str.isalnum, _UNIT.sub("", name).casefold()))


def attribute_keys(records: Iterable[Attributes]) -> dict[str, str]:
    """Return the attributes that occur, each with the key by which its meaning is looked up."""
    names = sorted(set[str]().union(*records))
    return {name: re.sub("^is(?=[a-z]{4})", "", name_key(name)) for name in names}


def value_key(value: object) -> str:
    """Return the key by which the meaning of a value, such as "In Service", is looked up."""
    text = identifier(str(value).strip())
    return text if text == "-1" else name_key(text) or text


def name_words(name: str) -> list[str]:
    """Split a name into its words and numbers, in lower case.

    >>> name_words("LineData_2")
    ['line', 'data', '2']
    """
    return _WORD.findall(_HUMP.sub(" ", name).casefold())
