"""Lifetime distributions of SciPy by name, and their fit to right-censored data."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from bddsig._inference.data.cells import frame_cells, is_frame
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_sample
from bddsig._inference.data.table import read_time_table
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, suggestion
from bddsig._support.progress import report
from bddsig._values.probability import by_type

__all__ = ["family_of", "fit_lifetimes", "shape_names"]

_FRIENDLY = {
    "exponential": "expon",
    "weibull": "weibull_min",
    "lognormal": "lognorm",
    "loglogistic": "fisk",
    "normal": "norm",
}
_MOST_RESTARTS = 5
_SETTLED = 1e-12  # of the log likelihood for each failure
_WILD = 1e6  # for a shape, or a scale in units of the data


def family_of(name: str) -> Any:
    """Return a continuous family of `scipy.stats`, by its name there or its plain name."""
    from scipy import stats

    known = {key: law for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    family = known.get(_FRIENDLY.get(name.lower(), name.lower()))
    if family is None:
        raise InputError(f"{name!r} is no distribution{suggestion(name, [*_FRIENDLY, *known])}")
    return family


def shape_names(family: Any) -> list[str]:
    """Return the names of a family's shape parameters."""
    return str(family.shapes or "").replace(",", " ").split()


def fit_lifetimes(data: Any, family: Any = "weibull") -> Any:
    """Return the distributions of greatest likelihood for test data, ready for `Lifetime`.

    Whatever follows from them rests on the family, and leaves out the error of the fit. A family
    that starts at 0 keeps that start.

    Parameters
    ----------
    data
        As in `npi_survival`. Data by type give a mapping by type, and others one distribution.
    family
        "weibull", "exponential", "lognormal", any continuous family of `scipy.stats` or its name,
        or a mapping from each type to one of these.

    Raises
    ------
    InputError
        If the data do not settle the parameters.

    Examples
    --------
    >>> round(float(fit_lifetimes([10, 30, "20+"], "exponential").mean()), 4)
    30.0
    """
    if is_frame(data):
        data = read_time_table(frame_cells(data))
    if not isinstance(data, Mapping):
        data = {"": data}
    families = by_type(family, list(data), "family")
    fitted = {
        label: _fit(read_sample(given, label), each, label)
        for (label, given), each in zip(data.items(), families, strict=True)
    }
    return fitted[""] if list(fitted) == [""] else fitted


def _fit(sample: FailureTimes, family: Any, label: Hashable) -> Any:
    from scipy import optimize, stats

    family = family if isinstance(family, stats.rv_continuous) else family_of(str(family))
    subject = f"the data of type {label!r}" if label != "" else "the data"
    failed, running = sample.failed > 0, sample.censored > 0
    if not sample.times[failed].any():
        raise InputError(f"{subject} have no failure after time 0, so nothing can be fitted")
    unit, names = sample.times[failed].mean(), shape_names(family)
    times = sample.times / unit
    shapes = [2.0 if len(names) > 1 else 1.0] * len(names)
    has_location = bool(family.support(*shapes)[0] < 0)

    if names and not has_location and sample.failures_by(0):
        raise InputError(
            f"{subject} have a failure at time 0, for which {family.name} has no likelihood: give "
            "it a short life, or use the data without a model"
        )

    def parameters(x: Floats) -> dict[str, float]:
        found = dict(zip(names, x.tolist(), strict=False))
        found["scale"] = float(np.exp(x[len(names)]))
        return found | ({"loc": float(x[-1])} if has_location else {})

    def cost(x: Floats) -> float:
        report("Fitting", 0, 1)
        total = sample.failed[failed] @ family.logpdf(times[failed], **parameters(x))
        total += sample.censored[running] @ family.logsf(times[running], **parameters(x))
        return float(-total / sample.failed.sum()) if np.isfinite(total) else np.inf

    # SciPy's own `fit` takes no counts, and stops at four digits.
    mean = times @ (sample.failed + sample.censored) / sample.failed.sum()
    best = np.array([*shapes, np.log(max(mean, 1.1 * times[-1])), *[1.0] * has_location])
    options = {"xatol": 1e-9, "fatol": _SETTLED, "maxfev": 1000 * len(best)}
    is_settled = False
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        for _ in range(_MOST_RESTARTS):
            options["initial_simplex"] = best + 0.1 * np.eye(len(best) + 1, len(best))
            found = optimize.minimize(cost, best, method="Nelder-Mead", options=options)
            is_settled = found.success and cost(best) - found.fun <= 10 * _SETTLED
            best = found.x
            if is_settled or not np.isfinite(found.fun):
                break
    fitted = parameters(best)
    is_spread = len(best) == 1 or sample.times[failed][0] < sample.times[-1]
    if not (is_settled and is_spread) or np.abs(best).max() > _WILD or not fitted["scale"] < np.inf:
        raise InputError(
            f"{subject} give {family.name} no best fit, perhaps for too few different failures: "
            "choose another family, or use the data without a model"
        )
    return family(**{k: v if k in names else float(v * unit) for k, v in fitted.items()})
