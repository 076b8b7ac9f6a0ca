"""What the components' distributions allow, be they single ones or sets."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._inference.distributions.laws import LifeLaw, aged, checked_values, read_law
from bddsig._inference.fitting.likelihood import Fit, Moved, fit_of
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, warn
from bddsig._values.probability import Chances

__all__ = ["Band", "Bands", "HazardShare", "is_law"]

_EARLY = 1e-6  # the chance of a negative lifetime that is worth a warning
_LEVELS = np.array([1e-9, 1e-6, *np.linspace(0.001, 0.999, 41), 1 - 1e-6])


@dataclass(frozen=True)
class HazardShare:
    """A share of an entry's hazard, as a common cause or a member of its group has."""

    whole: Any
    share: Fraction


def is_law(given: Any) -> bool:
    """Return whether this is a distribution, a survival function or a set of these, and no data."""
    if isinstance(given, list | tuple | set | frozenset):
        return any(is_law(member) for member in given if type(member) not in (float, int, str))
    return isinstance(given, HazardShare) or callable(given) or hasattr(given, "cdf")


class Band:
    """The distributions that a type or a component may have, seen by their pointwise extremes.

    With an `age`, they are those of the remaining life. A fixed probability has no age. Each method
    takes other `ages` too, which are broadcast with its points.
    """

    def __init__(self, given: Any, subject: str, age: float = 0) -> None:
        self._entry = given, subject, age
        self._subject, self._age = subject, age
        given, share = (
            (given.whole, given.share) if isinstance(given, HazardShare) else (given, Fraction(1))
        )
        members = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
        if not members:
            raise InputError(f"the set of distributions of {subject} is empty")
        self._laws = [read_law(member, subject, share) for member in members]
        self._share, self._fitted = float(share), [fit_of(member) for member in members]
        self._each("works", np.zeros(1), None)  # refuses an age that cannot be reached
        if not age and (early := self._each("fails", np.array([-1e-300]), 0).max()) > _EARLY:
            warn(f"{subject} has a negative lifetime with chance {early:.3g}; that counts as 0")

    @property
    def is_precise(self) -> bool:
        """Whether there is just one distribution."""
        return len(self._laws) == 1

    @property
    def fits(self) -> list[Fit]:
        """The fits that its distributions come from."""
        return [fitted.fit for fitted in self._fitted if fitted]

    def crosses(self, ages: Floats) -> bool:
        """Return whether at some age no member is the worst at all times, or none the best."""
        if self.is_precise:
            return False
        lives = self._each("outlived", _LEVELS[:, None], ages)
        return not all(
            np.isclose(lives, edge, 1e-9, 0).all(axis=1).any(axis=0).all()
            for edge in (lives.min(axis=0), lives.max(axis=0))
        )

    def chances(
        self, times: Floats, end: int, moved: Moved | None = None, ages: Any = None
    ) -> tuple[Floats, Floats]:
        """Return the least (end 0) or greatest chance of working at each time, and of failing.

        Fitted distributions take any `moved` parameters, which go with the first axis of the times.
        """
        rows = []
        for law, fitted in zip(self._laws, self._fitted, strict=True):
            if moved and fitted:
                start = np.asarray(self._age if ages is None else ages, float)
                logs = fitted.log_works(moved, start + times)
                if start.any():
                    spent = fitted.log_works(
                        moved, np.atleast_2d(start) if times.ndim > 1 else start
                    )
                    spent = np.where(start > 0, spent, 0)
                    logs = np.where(spent > -np.inf, logs - np.maximum(spent, -1e308), -np.inf)
                logs = self._share * logs if self._share else np.zeros(logs.shape)
                rows.append([np.exp(logs), 0 - np.expm1(logs)])
            else:
                rows.append(self._values(law, ("works", "fails"), times, ages))
        works, fails = np.clip(rows, 0, 1).swapaxes(0, 1)
        return (works.max(0), fails.min(0)) if end else (works.min(0), fails.max(0))

    def densities(self, times: Floats, ages: Any = None) -> Floats:
        """Return the density of its one distribution."""
        if self._laws[0].hazard is None:
            raise InputError(f"the distribution of {self._subject} has no density")
        times, ages = np.broadcast_arrays(times, self._age if ages is None else ages)
        found = self._each("works", times, ages)[0]
        if (alive := found > 0).any():
            found[alive] *= self._each("hazard", times[alive], ages[alive])[0]
        return np.asarray(found)

    def lives(self, levels: Floats, end: int, ages: Any = None) -> Floats:
        """Return the earliest (end 0) or latest times that are outlived with these chances."""
        lives = np.maximum(self._each("outlived", levels, ages), 0)
        return np.asarray(lives.max(0) if end else lives.min(0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Band, self._entry

    def _each(self, name: str, points: Floats, ages: Any) -> Floats:
        return np.array([self._values(law, [name], points, ages)[0] for law in self._laws])

    def _values(
        self, law: LifeLaw, names: Iterable[str], points: Floats, ages: Any
    ) -> list[Floats]:
        points, ages = np.broadcast_arrays(points, self._age if ages is None else ages)
        law = aged(law, ages.ravel().astype(float), self._subject)
        found = (
            checked_values(getattr(law, name), points.ravel(), self._subject) for name in names
        )
        return [values.reshape(points.shape) for values in found]


class Bands:
    """The band of each subject. Those with the same entry share one, whatever their ages."""

    def __init__(self, entries: Iterable[tuple[Any, str]], ages: Iterable[float]) -> None:
        listed, self._ages = list(entries), np.array(list(ages), float)
        places: dict[int, list[int]] = {}
        for column, (given, _) in enumerate(listed):
            places.setdefault(id(given), []).append(column)
        self._groups: list[tuple[Band, Array]] = []
        for columns in map(np.array, places.values()):
            # The youngest shows a negative lifetime, and the oldest an age out of reach.
            own = self._ages[columns]
            ends: list[int] = columns[[own.argmax(), own.argmin()]].tolist()
            bands = [Band(*listed[i], age=self._ages[i]) for i in dict.fromkeys(ends)]
            self._groups.append((bands[-1], columns))

    @property
    def is_precise(self) -> bool:
        """Whether every subject has just one distribution."""
        return all(band.is_precise for band, _ in self._groups)

    @property
    def crosses(self) -> bool:
        """Whether some subject has no one worst distribution, or no one best."""
        return any(band.crosses(np.unique(self._ages[own])) for band, own in self._groups)

    @property
    def fits(self) -> list[Fit]:
        """The distinct fits that the distributions come from."""
        return list(dict.fromkeys(fit for band, _ in self._groups for fit in band.fits))

    def chances(
        self, times: Floats, shape: tuple[int, ...], end: int, moved: Moved | None = None
    ) -> Chances:
        """Return the least (end 0) or greatest chances: a row for each time.

        The times may also have a column for each subject.
        """
        table = np.empty((2, len(times), len(self._ages)))
        for band, own in self._groups:
            if times.ndim > 1:
                table[:, :, own] = band.chances(times[:, own], end, moved, self._ages[own])
            else:
                ages, places = np.unique(self._ages[own], return_inverse=True)
                table[:, :, own] = np.array(band.chances(times[:, None], end, moved, ages))[
                    ..., places
                ]
        return Chances(table[0], table[1], shape)

    def densities(self, times: Floats) -> Floats:
        """Return each subject's density: a row for each time."""
        table = np.empty((len(times), len(self._ages)))
        for band, own in self._groups:
            ages, places = np.unique(self._ages[own], return_inverse=True)
            table[:, own] = band.densities(times[:, None], ages)[:, places]
        return table

    def lives(self, levels: Floats, end: int, subjects: Array) -> Floats:
        """Return the times that are outlived with these chances. Columns are the `subjects`."""
        lives = np.empty(levels.shape)
        for band, own in self._groups:
            mine = np.isin(subjects, own)
            lives[:, mine] = band.lives(levels[:, mine], end, self._ages[subjects[mine]])
        return lives

    def scales(self, end: int) -> tuple[float, float]:
        """Return the least and the greatest of the typical lives."""
        levels = np.array([[0.5], [0.01]])
        found = (band.lives(levels, end, np.unique(self._ages[own])) for band, own in self._groups)
        lives = np.concatenate([[], *(each.ravel() for each in found)])
        typical = lives[(lives > 0) & (lives < np.inf)].tolist() or [1.0]
        return min(typical), max(typical)
