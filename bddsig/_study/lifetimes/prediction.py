"""The evidence applied to a system or its signature, by whichever method it allows."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.engines.choice import AN_ASIDE, obstacle
from bddsig._analyses.engines.stopping import STAND_IN_TOLERANCE
from bddsig._inference.bayes.survival import BetaPrior, bayes_survival_bounds
from bddsig._inference.distributions.lifetime import Lifetime
from bddsig._inference.judgements.joint import JointExtension
from bddsig._inference.judgements.staged import StagedExtension
from bddsig._inference.npi.common_causes import npi_common_cause
from bddsig._inference.npi.survival import npi_reliability, npi_survival
from bddsig._inference.npi.windows import npi_failure_between
from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.signature import Signature
from bddsig._structures.structure import structure_of
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.options.shared import Effort
from bddsig._support.errors import InputError, LimitError, hearing, warn
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System
from bddsig._values.probability import Bounds

__all__ = ["Prediction", "predict"]


def predict(
    evidence: Evidence,
    effort: Effort,
    *,
    after: float | None = None,
    settling: tuple[float, Any] | None = None,
) -> "Prediction":
    """Use the system where the method needs no table and none is asked for, or else the table.

    With a requirement for `settling`, the table is no tighter than its verdict needs.
    """
    problem, method = evidence.problem, evidence.method
    if method == "joint" and problem.has_system:
        if not replace(effort, time_limit=None).is_plain:
            raise InputError("of the options for big structures, joint takes only --time-limit")
        return Prediction(evidence, problem.system, effort)
    if (
        method == "distributions"
        and problem.has_system
        and replace(effort, tolerance=None).is_plain
    ):
        return Prediction(evidence, problem.system, effort, after)
    if method == "judgements" and problem.has_system and effort.is_plain:
        problem.system.reliability_bounds(1, memory_limit=effort.memory)  # compiles it
        return Prediction(evidence, problem.system, effort, after)

    def settles(required: tuple[float, Any], table: Signature) -> bool:
        return Prediction(evidence, table, effort, after).verdict(*required).remedy != "computing"

    is_settled: Callable[..., bool] | None = settling and functools.partial(settles, settling)
    return Prediction(evidence, problem.signature(effort, is_settled=is_settled), effort, after)


class Prediction:
    """The system's life. With `after`, it is the remaining life of a system that works then."""

    def __init__(
        self, evidence: Evidence, model: Any, effort: Effort, after: float | None = None
    ) -> None:
        self.evidence, self.model, self._effort, self._after = evidence, model, effort, after
        self._method = evidence.method
        self.tolerance = (effort.tolerance or 0) if isinstance(model, System) else 0

    @property
    def exactness(self) -> str:
        """Whether the structure is known exactly, by bounds or by an estimate."""
        return str(getattr(self.model, "method", "bounds" if self.tolerance else "exact"))

    @property
    def is_large(self) -> bool:
        """Whether a tolerance stands in for a diagram so large that a mean would be costly."""
        limit = resolve_limit(self._effort.memory)
        return bool(self.tolerance and obstacle(structure_of(self.model), limit, AN_ASIDE))

    def is_single(self, curve: Bounds) -> bool:
        """Return whether some of its bounds are to be shown as one curve."""
        return np.array_equal(*curve) and self._method in ("distributions", "bayes")

    def within_reach(
        self, choose: Callable[["Prediction"], list[float]]
    ) -> tuple["Prediction", list[float]]:
        """Return a prediction and the times chosen for it: this one, or else one with a tolerance.

        That stands in where a network's exact curve is refused, and close bounds are to be had.
        """
        has_choice = self._method == "distributions" and self._effort.tolerance is None
        if not (has_choice and isinstance(self.model, System) and structure_of(self.model).drawing):
            return self, choose(self)
        try:
            self.lifetime.survival_bounds(times := choose(self))
        except LimitError as refusal:
            effort = replace(self._effort, tolerance=STAND_IN_TOLERANCE)
            other = Prediction(self.evidence, self.model, effort, self._after)
            try:
                with hearing(alone=True):
                    times = choose(other)
                    if other.lifetime.is_precise:
                        other.lifetime.survival(times)  # refuses bounds that are not close
            except LimitError:
                raise refusal from None
            warn(
                f"the exact curve is out of reach, so this has a tolerance of {effort.tolerance:g}"
            )
            return other, times
        return self, times

    @functools.cached_property
    def lifetime(self) -> Lifetime:
        """The lifetime under the distributions, with any fits at their best."""
        return self._lifetime(None)

    @functools.cached_property
    def limits(self) -> Lifetime | None:
        """The lifetime whose bounds carry the error of the fits, if there are any."""
        if self._method != "distributions":
            return None
        life = self._lifetime(self.evidence.known.confidence)
        return None if life.confidence == self.lifetime.confidence else life

    @functools.cached_property
    def extension(self) -> StagedExtension:
        """The natural extension of the judgements."""
        known = self.evidence.known
        judgements = self.evidence.keyed(known.judgements, self.model)
        options: dict[str, Any] = {"horizon": known.horizon}
        if self._method == "joint":
            seconds = self.evidence.problem.seconds_left(self._effort.time_limit)
            return JointExtension(self.model, judgements, time_limit=seconds, **options)
        options["dependence"] = known.dependence or "unknown"
        return StagedExtension(self.model, judgements, **options)

    def bounds(self, times: ArrayLike) -> Bounds:
        """Return the lower and upper survival curves, with any fits at their best."""
        evidence, known, model = self.evidence, self.evidence.known, self.model
        if self._method == "distributions":
            return self.lifetime.survival_bounds(times)
        if self._method in ("judgements", "joint"):
            return self.extension.survival_bounds(times)
        if self._method == "pass-fail":
            tested, passed = map(evidence.keyed, (known.tested, known.passed))
            return npi_reliability(model, tested=tested, passed=passed)
        if self._method == "events":
            (name, events), *others = known.events.items()
            if others:
                raise InputError("the next common-cause event strikes one type: give one's events")
            label = next(iter(evidence.keyed({name: None})), name) if name != "" else None
            return npi_common_cause(model, events, type=label)
        data = {label: evidence.test_times[label] for label in model.types}
        if self._method == "npi":
            return npi_survival(model, data, times)
        own, uniform = evidence.keyed(known.priors), BetaPrior(alpha=1, beta=1)
        prior = {t: own.get(t, uniform) for t in model.types if t not in evidence.untested}
        return bayes_survival_bounds(model, data, times, prior=prior)

    def failure_between(self, windows: Sequence[tuple[float, float]]) -> Bounds:
        """Return the bounds on failing within each window."""
        evidence, (starts, stops) = self.evidence, np.transpose(windows)
        if self._method == "npi":
            model = evidence.known.samaniego or self.model
            return npi_failure_between(model, evidence.test_times, starts, stops)
        if self._method in ("judgements", "joint"):
            return self.extension.failure_between_bounds(starts, stops)
        if self._method != "distributions" or not evidence.has_lifetimes:
            raise InputError("a window needs lifetime distributions, NPI or judgements")
        return self.lifetime.failure_between_bounds(starts, stops)

    def verdict(self, time: float, probability: Any) -> Verdict:
        """Judge the requirement of outliving `time` with at least `probability`."""
        if self._method == "npi":
            data = self.evidence.test_times
            return npi_verdict(self.model, data, time=time, probability=probability)
        if self._method == "distributions":
            return (self.limits or self.lifetime).verdict(time=time, probability=probability)
        works, confidence = self.bounds(time), getattr(self.model, "confidence", None)
        fails, is_final = Bounds(1 - works.upper, 1 - works.lower), self.exactness == "exact"
        return judge(works, fails, probability, is_final=is_final, time=time, confidence=confidence)

    def _lifetime(self, confidence: float | None) -> Lifetime:
        laws, ages = self.evidence.distributions(self.model), self.evidence.ages(self.model)
        limits: dict[str, Any] = {"tolerance": self.tolerance, "memory_limit": self._effort.memory}
        life = Lifetime(self.model, laws, ages=ages, confidence=confidence, **limits)
        return life if self._after is None else life.after(self._after)
