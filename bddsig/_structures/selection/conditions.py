"""Conditions on an attribute: `kind=tank,reservoir`, `Pd>0` and `100<=diameter<200mm`."""

import contextlib
import operator
import re
from collections.abc import Mapping
from fractions import Fraction

from bddsig._structures.selection.attributes import find_attribute
from bddsig._structures.selection.elements import Element
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.spelling import identifier, read_number
from bddsig._support.text import plain_name
from bddsig._values.unit_names import METRES, unit_text

__all__ = ["folded", "is_condition", "select"]

_SIGN = re.compile(r"(<=|>=|!=|==?|<(?!->)|(?<!-)>)")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MIRRORED = str.maketrans("<>", "><")
_QUANTITY = re.compile(r"(.*?[0-9.%])\s*([^\W\d][\w/]*)?")


def is_condition(text: str) -> bool:
    """Return whether a text has the sign of a condition. The arrow in "A->B" is none."""
    return _SIGN.search(text) is not None


def folded(value: object) -> str:
    """Return the form in which values are compared."""
    return identifier(plain_name(str(value))).casefold()


def select(condition: str, among: list[Element], units: Mapping[str, str]) -> list[Element]:
    """Return the elements that meet a condition; those without the attribute meet none.

    A number that both nodes and links have is compared for the links only, since a tank's
    diameter is not of a kind with a pipe's.
    """
    parts = [part.strip() for part in _SIGN.split(condition, maxsplit=1)]
    if len(parts) == 1:
        raise InputError(
            f"expected ATTRIBUTE=VALUE, such as kind=tank, or a comparison, such as Pd>0, not "
            f"{condition!r}"
        )
    key, sign, text = parts
    bounds = [(sign, text)]
    if sign in _TESTS:
        rest = [part.strip() for part in _SIGN.split(text)]
        if len(rest) == 3 and rest[1] in _TESTS:
            key, bounds = rest[0], [(sign.translate(_MIRRORED), key), (rest[1], rest[2])]
        elif read_number(key) is not None and read_number(text) is None:
            key, bounds = text, [(sign.translate(_MIRRORED), key)]
    key = find_attribute(key, (element.data for element in among))
    having = [element for element in among if key in element.data]
    if sign in _TESTS:
        links = [element for element in having if element.kind == "link"]
        unit = units.get(key if links else f"node:{key}", units.get(key))
        return _compare(condition, links or having, key, bounds, unit)
    equal = _equal(having, key, text, must_occur=sign != "!=")
    if sign != "!=":
        return equal
    left_out = {element.index for element in equal}
    if len(left_out) == len(having):
        raise InputError(f"nothing has {condition}")
    return [element for element in having if element.index not in left_out]


def _equal(among: list[Element], key: str, text: str, *, must_occur: bool) -> list[Element]:
    having: dict[str, list[Element]] = {}
    for element in among:
        having.setdefault(folded(element.data[key]), []).append(element)
    values = [text] if folded(text) in having else text.split(",")
    absent = [value for value in values if folded(value) not in having]
    if absent and (must_occur or read_number(text) is None):
        message = f"nothing has {key} = {listing(absent)}{suggestion(absent[0], having)}"
        # A value that is merely absent, like a tank in a town without one, is no mistake.
        if must_occur and len(absent) == len(values):
            raise InputError(message)
        warn(message)
    return [element for value in values for element in having.get(folded(value), ())]


def _compare(
    condition: str, among: list[Element], key: str, bounds: list[tuple[str, str]], unit: str | None
) -> list[Element]:
    if unit is None:  # cells such as "150 mm" state it themselves
        matches = (_QUANTITY.fullmatch(str(element.data[key]).strip()) for element in among)
        unit = next((unit_text(match[2]) for match in matches if match and match[2]), None)
    limits = [(_TESTS[sign], _limit(condition, text, key, unit)) for sign, text in bounds]
    numbers = []
    for element in among:
        value = element.data[key]
        number = value if isinstance(value, int | float) else read_number(str(value).strip())
        if number is None and unit:
            with contextlib.suppress(InputError):
                number = _limit(condition, str(value).strip(), key, unit)
        if number is None:
            raise InputError(
                f"{condition} compares numbers, but the {element.kind} "
                f"{element.data.get('id', element.key)!r} has {key} = {value!r}"
            )
        numbers.append(number)
    found = [
        element
        for element, number in zip(among, numbers, strict=True)
        if all(test(number, limit) for test, limit in limits)
    ]
    if not found:
        span = f"{min(numbers):g} to {max(numbers):g} {unit or ''}".strip()
        raise InputError(f"nothing has {condition}: {key} runs from {span}")
    return found


def _limit(condition: str, text: str, key: str, unit: str | None) -> float:
    """Return a bound in the attribute's own unit."""
    match = _QUANTITY.fullmatch(text)
    number = read_number(match[1]) if match else None
    if match is None or number is None:
        raise InputError(f"{condition}: expected a number with a decimal point, not {text!r}")
    given = match[2] and (unit_text(match[2]) or match[2])
    if given in (None, unit):
        return number
    if unit is None:
        raise InputError(f"{condition}: the file gives no unit for {key}, so leave {given} out")
    if given not in METRES or unit not in METRES:
        raise InputError(f"{condition}: {key} is in {unit}, so give the number in {unit}")
    return float(Fraction(str(number)) * METRES[given] / METRES[unit])
