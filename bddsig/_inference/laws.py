"""Lifetime distributions as users give them: SciPy's two kinds, constants, and sets of these."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bddsig._signature.probability import read_chances
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, warn

__all__ = ["Band"]

_EARLY = 1e-6  # the chance of a negative lifetime that is worth a warning
_LEVELS = np.array([1e-9, 1e-6, *np.linspace(0.001, 0.999, 41), 1 - 1e-6])


class _Law(NamedTuple):
    works: Callable[[Floats], Any]
    fails: Callable[[Floats], Any]
    outlived: Callable[[Floats], Any]  # the inverse of `works`


class Band:
    """The distributions that a type or a component may have, seen by their pointwise extremes."""

    def __init__(self, given: Any, subject: str) -> None:
        self._subject = subject
        members = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
        if not members:
            raise InputError(f"the set of distributions of {subject} is empty")
        self._laws = [_read_law(member, subject) for member in members]
        early = self._each("fails", np.array([-1e-300])).max()
        if early > _EARLY:
            warn(f"{subject} has a negative lifetime with chance {early:.3g}; that counts as 0")

    @property
    def is_precise(self) -> bool:
        """Whether there is just one distribution."""
        return len(self._laws) == 1

    @property
    def crosses(self) -> bool:
        """Whether no one member is the worst at all times, or none the best."""
        lives = self._each("outlived", _LEVELS)
        return not all(
            np.isclose(lives, edge, 1e-9, 0).all(axis=1).any()
            for edge in (lives.min(axis=0), lives.max(axis=0))
        )

    def chances(self, times: Floats, end: int) -> tuple[Floats, Floats]:
        """Return the least (end 0) or greatest chance of working at each time, and of failing."""
        works, fails = (np.clip(self._each(name, times), 0, 1) for name in ("works", "fails"))
        return (works.max(0), fails.min(0)) if end else (works.min(0), fails.max(0))

    def lives(self, levels: Floats, end: int) -> Floats:
        """Return the earliest (end 0) or latest times that are outlived with these chances."""
        lives = np.maximum(self._each("outlived", levels), 0)
        return np.asarray(lives.max(0) if end else lives.min(0))

    def _each(self, name: str, points: Floats) -> Floats:
        what = f"the distribution of {self._subject}"
        try:
            with np.errstate(all="ignore"):
                rows = np.array([getattr(law, name)(points) for law in self._laws], float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{what} needs one value for each parameter ({error})") from None
        if rows.shape[1:] != points.shape:
            raise InputError(f"{what} has arrays for parameters: give a list of distributions")
        if (wrong := np.isnan(rows).any(axis=0)).any():
            raise InputError(f"{what} gives NaN at {points[wrong][0]:.6g}: check its parameters")
        return rows


def _read_law(given: Any, subject: str) -> _Law:
    for names in (("sf", "cdf", "isf"), ("ccdf", "cdf", "iccdf")):
        if all(hasattr(given, name) for name in names):
            return _Law(*(getattr(given, name) for name in names))
    if isinstance(given, str) or not hasattr(given, "__float__") or np.ndim(given):
        raise InputError(
            f"{subject} needs a distribution, such as scipy.stats.expon(scale=1000), or a fixed "
            f"probability of working, not {given!r:.60}"
        )
    chances = read_chances([given], [subject], "working of", intervals=False)[0]
    works, fails = chances.works.item(), chances.fails.item()
    return _Law(
        lambda times: np.where(times < 0, 1, works),
        lambda times: np.where(times < 0, 0, fails),
        lambda levels: np.where(levels <= works, np.inf, 0),
    )
