"""The fit of a family to right-censored data."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from bddsig._inference.data.cells import frame_cells, is_frame
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_sample
from bddsig._inference.data.table import read_time_table
from bddsig._inference.fitting.families import Family, family_of, shape_names
from bddsig._inference.fitting.likelihood import Fit, Fitted
from bddsig._inference.fitting.systems import fit_structure
from bddsig._inference.inputs import Design
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._support.progress import report
from bddsig._values.probability import by_type

__all__ = ["fit_lifetimes"]

_MOST_RESTARTS = 5
_SETTLED = 1e-12  # of the log likelihood for each failure
_WILD = 1e6  # for a shape, or a scale in units of the data


def fit_lifetimes(data: Any, family: Any = "weibull", *, system: Design | None = None) -> Any:
    """Return the distributions of greatest likelihood for test data, ready for `Lifetime`.

    They are SciPy's, and carry the error of their fit into the `_bounds` methods and the verdict of
    a `Lifetime`. All rests on the family. One that starts at 0 keeps that start.

    Parameters
    ----------
    data
        As in `npi_survival`. Data by type give a mapping by type, and others one distribution.
        Units may have come under observation late.
    family
        "weibull", "exponential", "lognormal", any continuous family of `scipy.stats` or its name,
        or a mapping from each type to one of these.
    system
        The data are lifetimes of whole systems like this one, and the result is a mapping for its
        types. A type may have a known distribution in place of a family. A warning names the types
        whose parameters such data cannot identify.

    Raises
    ------
    InputError
        If the data do not settle the parameters.

    Examples
    --------
    >>> round(float(fit_lifetimes([10, 30, "20+"], "exponential").mean()), 4)
    30.0
    """
    if system is not None:
        return dict(fit_structure(system, read_sample(data, "system"), family).distributions)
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
    from scipy import optimize

    family = family_of(family)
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
        if len(sample.entries):
            total -= sample.entered @ family.logsf(sample.entries / unit, **parameters(x))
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
    fitted = {k: v if k in names else float(v * unit) for k, v in fitted.items()}
    curve = Family(family, float(unit), 0.6 * sample.failed.sum() / sample.units)
    fit = Fit(curve, sample, curve.coordinates(fitted))
    return Fitted(fit, curve, slice(None), label).distribution(fitted)
