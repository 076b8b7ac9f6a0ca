"""Gather what is known of the components' lifetimes, and choose the method that it allows."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Effort
from bddsig._cli.options.survival import METHODS, Data
from bddsig._cli.problem import Problem
from bddsig._formats.failure_times import read_failure_times
from bddsig._formats.models.lifetimes import distribution, read_knowledge
from bddsig._formats.names import read_probability
from bddsig._formats.source import read_source
from bddsig._formats.values import read_number
from bddsig._inference.bayes import BetaPrior, bayes_survival_bounds
from bddsig._inference.lifetime import Lifetime
from bddsig._inference.npi import npi_reliability, npi_survival
from bddsig._inference.staged import StagedExtension
from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.probability import Bounds
from bddsig._signature.signature import Signature
from bddsig._structures.components import ByComponent
from bddsig._structures.structure import structure_of
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._system.system import System

__all__ = ["Study"]


class Study:
    """A problem, the data for its components, and the method that they allow."""

    def __init__(self, problem: Problem, given: Data, reading: Reading) -> None:
        self.problem = problem
        self.known = known = read_knowledge(problem.contents.document)
        if given.data is not None:
            source = read_source(given.data, encoding=reading.encoding)
            known.test_times = read_failure_times(source, decimal=reading.decimal)
        laws: dict[str, list[Any]] = {}
        for name, law in map(_read_law, given.lifetime or ()):
            laws.setdefault(name, []).append(law)
        self._laws = {name: each if len(each) > 1 else each[0] for name, each in laws.items()}

        possible = {
            "distributions": bool(laws or known.distributions or problem.contents.rates),
            "npi": bool(known.test_times),
            "bayes": bool(known.test_times or known.priors),
            "pass-fail": bool(known.tested),
            "judgements": bool(known.judgements),
        }
        likely = [name for name in possible if possible[name]]
        likely = [name for name in likely if name != ("npi" if known.priors else "bayes")]
        if bool(laws) != (given.data is not None):  # the options outrank the file
            likely = [name for name in likely if (name == "distributions") == bool(laws)]
        if given.method is not None and given.method not in METHODS:
            raise InputError(f"{given.method!r} is no method{suggestion(given.method, METHODS)}")
        if not likely or not possible.get(given.method or "", True):
            raise InputError(
                f"there are no data for {given.method or 'a survival curve'}: give --data or "
                "--lifetime, or a model file with [lifetimes]"
            )
        if given.method is None and len(likely) > 1:
            raise InputError(f"the data allow several methods, {listing(likely)}: choose --method")
        self.method = given.method or likely[0]
        if laws and self.method != "distributions":
            raise InputError(f"the method {self.method} makes no use of --lifetime")
        if given.data is not None and self.method not in ("npi", "bayes"):
            raise InputError(f"the method {self.method} makes no use of --data")
        self.dependence = given.dependence or known.dependence
        if self.dependence not in (None, "independent") and self.method != "judgements":
            raise InputError(f"the method {self.method} takes the components to be independent")

    def model(
        self, effort: Effort, is_settled: Callable[[Signature], bool] | None = None
    ) -> System | Signature:
        """Return the system where the method needs no table and none is asked for, or the table."""
        needs_table = self.method not in ("distributions", "judgements")
        if effort.is_plain and self.problem.has_system and not needs_table:
            self.problem.system.reliability_bounds(1, memory_limit=effort.memory)  # compiles it
            return self.problem.system
        return self.problem.signature(effort, is_settled=is_settled)

    @functools.cached_property
    def test_times(self) -> dict[Any, Any]:
        """The test failure times by type."""
        times, types = self.known.test_times, self.problem.subject.types
        if "" in times and len(types) > 1:
            raise InputError(f"the test times need a column 'type', for the types {listing(types)}")
        if "" in times or not times:
            return dict.fromkeys(types, times.get("", []))
        pooled: dict[Any, Any] = {}
        for name, each in times.items():  # "pipe" and "PIPE" may be one type
            for label in self.problem.match({name: None}, by_type=True):
                pooled.setdefault(label, []).extend(each)
        return pooled

    def lifetime(self, model: System | Signature) -> Lifetime:
        """Return the lifetime under the distributions."""
        contents, subject = self.problem.contents, self.problem.subject
        laws: dict[str, Any] = {}
        if isinstance(subject, System) and contents.rates:
            # Events of one rate share a type, and the others keep their probability.
            for event, label in subject.component_types.items():
                rate = contents.rates.get(str(event))
                if str(label) not in laws and (
                    rate is not None or event in structure_of(subject).parts.probabilities
                ):
                    fixed = structure_of(subject).parts.probabilities.get(event, 1)
                    laws[str(label)] = distribution("expon", {"rate": rate}) if rate else fixed
        laws |= self.known.distributions
        if "" in self._laws:
            laws = dict.fromkeys(map(str, subject.types), self._laws[""])
        laws |= {name: law for name, law in self._laws.items() if name}
        return Lifetime(model, self._keyed(laws, model))

    def extension(self, model: System | Signature) -> StagedExtension:
        """Return the staged natural extension of the judgements."""
        options: dict[str, Any] = {"dependence": self.dependence or "unknown"}
        judgements = self._keyed(self.known.judgements, model)
        return StagedExtension(model, judgements, horizon=self.known.horizon, **options)

    def bounds(self, model: Any, times: Any) -> Bounds:
        """Return the lower and upper survival curves."""
        if self.method == "distributions":
            return self.lifetime(model).survival_bounds(times)
        if self.method == "judgements":
            return self.extension(model).survival_bounds(times)
        if self.method == "npi":
            return npi_survival(model, self.test_times, times)
        if self.method == "pass-fail":
            tested, passed = (self._keyed(n, model) for n in (self.known.tested, self.known.passed))
            return npi_reliability(model, tested=tested, passed=passed)
        prior = dict.fromkeys(model.types, BetaPrior(alpha=1, beta=1))
        prior |= self._keyed(self.known.priors, model)
        return bayes_survival_bounds(model, self.test_times, times, prior=prior)

    def verdict(self, model: Any, time: float, probability: Any) -> Verdict:
        """Judge the requirement of outliving `time` with at least `probability`."""
        if self.method == "npi":
            return npi_verdict(model, self.test_times, time=time, probability=probability)
        works = self.bounds(model, time)
        fails = Bounds(1 - works.upper, 1 - works.lower)
        if self.method == "distributions":
            fails = self.lifetime(model).failure_bounds(time)
        is_final = isinstance(model, System) or model.method == "exact"
        confidence = getattr(model, "confidence", None)
        return judge(works, fails, probability, is_final=is_final, time=time, confidence=confidence)

    def usual_times(self, model: System | Signature) -> list[float]:
        """Return times to show when none are asked for: eleven round ones over the data's range."""
        if self.method == "distributions":
            ends = np.ravel(self.lifetime(model).quantile_bounds([0.5, 0.9, 0.99]))
        elif self.method == "judgements":
            ends = 2 * np.array(self.extension(model).mean_bounds())
        else:
            ends = np.concatenate([[], *self.test_times.values()])
        last = ends[np.isfinite(ends)].max(initial=0)
        if not last:
            raise InputError("the data suggest no range of times: give --time")
        unit = 10 ** np.floor(np.log10(last / 10))
        step = next(unit * k for k in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if 10 * unit * k >= last)
        return [float(f"{step * i:.12g}") for i in range(11)]

    def fine_times(self, times: Sequence[float]) -> Floats:
        """Return enough times to draw the curve up to the last of these."""
        last = max(time for time in (0, *times) if np.isfinite(time))
        if not last:
            raise InputError("a curve is drawn up to the last time: give a finite time above 0")
        return np.linspace(0, last, 41 if self.method == "judgements" else 601)

    def _keyed(self, given: Mapping[str, Any], model: System | Signature) -> dict[Any, Any]:
        matched = self.problem.match(given, by_type=isinstance(model, Signature))
        if isinstance(model, Signature) or matched.keys() <= set(model.types):
            return matched
        own = {c: matched[c] for c in model.components if c in matched and c not in model.types}
        shared = {
            c: matched[label] for c, label in model.component_types.items() if label in matched
        }
        return ByComponent(shared | own)


def _read_law(text: str) -> tuple[str, Any]:
    """Read "TYPE=NAME:KEY=NUMBER,...", or "TYPE=PROBABILITY". Without "TYPE=", it is for all."""
    head, _, rest = text.rpartition(":") if ":" in text else (text, "", "")
    label, _, name = head.rpartition("=")
    if not rest and (chance := read_probability(name)) is not None:
        return label, chance
    pairs = [item.partition("=")[::2] for item in rest.split(",") if item]
    numbers = {key.strip(): read_number(value.strip()) for key, value in pairs}
    if not numbers or len(numbers) < len(pairs) or None in numbers.values():
        raise InputError(f"--lifetime takes the form pump=weibull:shape=2,scale=40, not {text!r}")
    return label, distribution(name, numbers)
