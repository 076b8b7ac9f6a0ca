"""The [lifetimes] and [survival] tables of a model file."""

import math
from dataclasses import dataclass, field
from typing import Any

from bddsig._formats.failure_times import read_failure_times
from bddsig._formats.models.section import Section
from bddsig._formats.source import read_source
from bddsig._inference.bayes import BetaPrior
from bddsig._inference.extension import NaturalExtension
from bddsig._inference.inputs import read_data, read_numbers
from bddsig._support.errors import InputError, suggestion

__all__ = ["Knowledge", "distribution", "read_knowledge"]

_FRIENDLY = {"exponential": "expon", "weibull": "weibull_min", "lognormal": "lognorm"}


@dataclass
class Knowledge:
    """What is known of the components' lifetimes, keyed by name, and what to ask by default."""

    distributions: dict[str, Any] = field(default_factory=dict)
    test_times: dict[str, Any] = field(default_factory=dict)
    tested: dict[str, int] = field(default_factory=dict)
    passed: dict[str, int] = field(default_factory=dict)
    priors: dict[str, BetaPrior] = field(default_factory=dict)
    judgements: dict[str, Any] = field(default_factory=dict)
    times: list[float] = field(default_factory=list)
    horizon: float = math.inf
    dependence: str | None = None
    requirement: tuple[float, Any] | None = None


def distribution(name: str, parameters: dict[str, Any]) -> Any:
    """Return a continuous distribution of `scipy.stats`, by its name there or its plain name.

    `rate` may stand for 1 / `scale`, and `shape` for a distribution's only shape parameter.
    """
    from scipy import stats

    known = {key: law for key, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    law = known.get(_FRIENDLY.get(name.lower(), name.lower()))
    if law is None:
        raise InputError(f"{name!r} is no distribution{suggestion(name, [*_FRIENDLY, *known])}")
    shapes = law.shapes.replace(",", " ").split() if law.shapes else []
    allowed = [*shapes, "scale", "loc", "rate", *(["shape"] if len(shapes) == 1 else [])]
    given: dict[str, float] = {}
    for key, value in parameters.items():
        if key not in allowed:
            raise InputError(f"{name} has no parameter {key!r}{suggestion(key, allowed)}")
        if type(value) not in (int, float) or not abs(value) < 1e300 or (key, value) == ("rate", 0):
            raise InputError(f"the {key} of {name} cannot be {value!r}")
        real = {"rate": "scale", "shape": "".join(shapes)}.get(key, key)
        if real in given:
            raise InputError(f"the {real} of {name} is given twice, once as {key}")
        given[real] = 1 / value if key == "rate" else float(value)
    if missing := [shape for shape in shapes if shape not in given]:
        raise InputError(f"{name} needs its shape parameter {missing[0]!r}")
    if math.isnan(law.support(**given)[0]):
        raise InputError(f"these are no parameters of {name}: {parameters}")
    return law(**given)


def read_knowledge(top: Section | None) -> Knowledge:
    """Read both tables, and check each entry where its place is known."""
    known = Knowledge()
    if top is None:
        return known
    keys = ("times", "data", "decimal", "horizon", "dependence", "require")
    survival = top.section("survival").allow(*keys)
    with survival.blame("times"):
        known.times = read_numbers(survival.get("times", list, []), "the times").ravel().tolist()
    known.horizon = survival.get("horizon", float, math.inf)
    known.dependence = survival.get("dependence", str)
    if "require" in survival:
        required = survival.section("require").allow("time", "probability")
        known.requirement = required.get("time", float, ...), required.probability("probability")
    if "data" in survival:
        source = read_source(survival.file("data"))
        with survival.blame("decimal"):
            known.test_times = read_failure_times(source, decimal=survival.get("decimal", str))
    elif "decimal" in survival:
        raise survival.error("decimal", "this goes with the key 'data'")

    lifetimes = top.section("lifetimes")
    for name in lifetimes.table:
        entry = lifetimes.section(name)
        entry = entry.allow("distribution", "test_times", "tested", "passed", "prior", "judgements")
        if "distribution" in entry:
            known.distributions[name] = _distributions(entry)
        if "test_times" in entry:
            if name in known.test_times:
                raise entry.error("test_times", "survival.data has times for this type too")
            with entry.blame("test_times"):
                known.test_times[name] = read_data(entry.get("test_times", list), [name])[0]
        if "tested" in entry or "passed" in entry:
            known.tested[name] = entry.get("tested", int, ...)
            known.passed[name] = entry.get("passed", int, ...)
        if "prior" in entry:
            prior = entry.section("prior").allow("alpha", "beta", "strength", "mean")
            with prior.blame():
                known.priors[name] = BetaPrior(**prior.table)
        if "judgements" in entry:
            judged = entry.section("judgements").allow("mean", "moments", "survival")
            with judged.blame():
                NaturalExtension(judged.table, horizon=known.horizon, name=name)
            known.judgements[name] = judged.table
    return known


def _distributions(entry: Section) -> Any:
    def one(value: Any) -> Any:
        if not isinstance(value, dict):
            return entry.probability("distribution", value)
        law = Section(entry.source, (*entry.path, "distribution"), value)
        with law.blame():
            return distribution(law.name("name"), {k: v for k, v in value.items() if k != "name"})

    value = entry.table["distribution"]
    return [*map(one, value)] if isinstance(value, list) else one(value)
