"""SciPy's families of lifetime distributions: their names, parameters and coordinates."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, suggestion

__all__ = ["Family", "distribution", "family_of", "shape_names"]

_FRIENDLY = {
    "exponential": "expon",
    "weibull": "weibull_min",
    "lognormal": "lognorm",
    "loglogistic": "fisk",
    "normal": "norm",
}
_USUAL = {
    "weibull_min": {"beta": "c", "k": "c", "eta": "scale", "theta": "scale", "gamma": "loc"},
    "expon": {"lambda": "rate", "mean": "scale", "mttf": "scale", "mtbf": "scale"},
    "lognorm": {"sigma": "s", "mu": "log_scale", "median": "scale"}
    | {"sdlog": "s", "meanlog": "log_scale"},
    "norm": {"mu": "loc", "mean": "loc", "sigma": "scale", "sd": "scale", "std": "scale"},
    "gamma": {"k": "a", "theta": "scale", "lambda": "rate"},
    "fisk": {"beta": "c", "alpha": "scale", "median": "scale"},
}
_AMBIGUOUS = {"weibull_min": ("alpha", "lambda"), "gamma": ("alpha", "beta")}
_SLOPES = {"weibull_min": 1, "fisk": 1, "lognorm": -1}  # the shape to this power multiplies log t


def family_of(name: Any) -> Any:
    """Return a continuous family of `scipy.stats`, also by its name there or its plain name."""
    from scipy import stats

    if isinstance(name, stats.rv_continuous):
        return name
    known = {key: law for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    family = known.get(_FRIENDLY.get(text := str(name).lower(), text))
    if family is None:
        raise InputError(f"{name!r} is no distribution{suggestion(name, [*_FRIENDLY, *known])}")
    return family


def shape_names(family: Any) -> list[str]:
    """Return the names of a family's shape parameters."""
    return str(family.shapes or "").replace(",", " ").split()


def distribution(name: str, parameters: Mapping[str, Any]) -> Any:
    """Return a distribution of `scipy.stats`, whose parameters may have their usual names."""
    law = family_of(name)
    shapes = shape_names(law)
    meanings = {key: key for key in (*shapes, "scale", "loc", "rate")} | _USUAL.get(law.name, {})
    meanings |= {"location": "loc"} | ({"shape": shapes[0]} if len(shapes) == 1 else {})
    given: dict[str, float] = {}
    for key, value in parameters.items():
        if key.lower() in _AMBIGUOUS.get(law.name, ()):
            raise InputError(f"books differ on the {key} of {name}: write shape, and scale or rate")
        if (real := meanings.get(key) or meanings.get(key.lower())) is None:
            raise InputError(f"{name} has no parameter {key!r}{suggestion(key, meanings)}")
        most = 700 if real == "log_scale" else 1e300
        if type(value) not in (int, float) or not abs(value) < most or (real, value) == ("rate", 0):
            raise InputError(f"the {key} of {name} cannot be {value!r}")
        if real in ("rate", "log_scale"):
            real, value = "scale", 1 / value if real == "rate" else math.exp(value)
        if real in given:
            raise InputError(f"the {real} of {name} is given twice, once as {key}")
        given[real] = float(value)
    if missing := [shape for shape in shapes if shape not in given]:
        raise InputError(f"{name} needs its shape parameter {missing[0]!r}")
    if math.isnan(law.support(**given)[0]):
        raise InputError(f"these are no parameters of {name}: {parameters}")
    return law(**given)


@dataclass(frozen=True)
class Family:
    """A family whose parameters are coordinates without limits, for times of about one `unit`.

    They are the shapes, the scale and any location, as logarithms where they must be positive.
    With a `level`, they are chosen to give the likelihood round contours. A family such as
    Weibull's then has the slope and the intercept of its probability plot, in which the log
    likelihood is concave. In another, the quantile at that level takes the place of the scale.
    """

    law: Any
    unit: float
    level: float = 0

    @property
    def start(self) -> dict[str, float]:
        """Parameters from which a search may start."""
        names = shape_names(self.law)
        shapes = dict.fromkeys(names, 2.0 if len(names) > 1 else 1.0)
        has_location = self.law.support(**shapes)[0] < 0
        return shapes | {"scale": self.unit} | ({"loc": self.unit} if has_location else {})

    def coordinates(self, parameters: Mapping[str, float]) -> Floats:
        """Return the point with these parameters."""
        scaled = {key: parameters[key] / unit for key, unit, _ in self._axes}
        if self._power:
            shape, scale = scaled.values()
            return np.multiply([1, math.log(scale)], shape**self._power, dtype=float)
        scaled["scale"] *= self._anchor(scaled)
        return np.array([math.log(scaled[k]) if log else scaled[k] for k, _, log in self._axes])

    def parameters(self, points: Floats) -> dict[str, Floats]:
        """Return the parameters at each point. The coordinates are along the last axis."""
        columns = np.moveaxis(points, -1, 0)
        if self._power:
            scale = self.unit * np.exp(columns[1] / columns[0])
            return {self._axes[0][0]: columns[0] ** self._power, "scale": scale}
        found = {
            key: unit * (np.exp(column) if is_log else column)
            for (key, unit, is_log), column in zip(self._axes, columns, strict=True)
        }
        return found | {"scale": found["scale"] / self._anchor(found)}

    def log_works(self, points: Floats, times: Floats) -> Floats:
        """Return the log of the chance of outliving the times. Points and times are broadcast."""
        return np.asarray(self.law.logsf(times, **self.parameters(points)))

    def log_density(self, points: Floats, times: Floats) -> Floats:
        """Likewise, the log of the density."""
        return np.asarray(self.law.logpdf(times, **self.parameters(points)))

    def _anchor(self, parameters: Mapping[str, Any]) -> Any:
        """Return the quantile at the `level`, for the scale 1."""
        shapes = {key: value for key, value in parameters.items() if key != "scale"}
        return self.law.ppf(self.level, **shapes) if self.level and "loc" not in shapes else 1

    @property
    def _power(self) -> int:
        return _SLOPES.get(self.law.name, 0) if self.level else 0

    @functools.cached_property
    def _axes(self) -> list[tuple[str, float, bool]]:
        """Each parameter's name and unit, and whether it must be positive."""
        return [
            (key, self.unit if key in ("scale", "loc") else 1, math.isnan(support[0]))
            for key in self.start
            for support in [self.law.support(**self.start | {key: -0.5})]
        ]
