"""Gather what is known of the components' lifetimes, and choose the method that it allows."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._formats.failure_times import times_from_source
from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._formats.source import read_source
from bddsig._inference.bayes.survival import BetaPrior, bayes_survival_bounds
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.data.table import TimeTable
from bddsig._inference.distributions.lifetime import Lifetime
from bddsig._inference.fitting.components import fit_lifetimes
from bddsig._inference.fitting.families import distribution
from bddsig._inference.judgements.staged import StagedExtension
from bddsig._inference.npi.survival import npi_reliability, npi_survival
from bddsig._inference.npi.windows import npi_failure_between
from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.signature import Signature
from bddsig._structures.components import ByComponent, find_attribute
from bddsig._structures.shares import stated
from bddsig._structures.structure import structure_of
from bddsig._study.options.reading import Reading
from bddsig._study.options.shared import Effort
from bddsig._study.options.survival import METHODS, Data
from bddsig._study.problem import Problem
from bddsig._study.values import as_texts
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.spelling import read_number
from bddsig._support.text import as_number
from bddsig._system.system import System
from bddsig._values.probability import Bounds
from bddsig._values.quantities import read_probability

__all__ = ["Evidence", "keyed"]


class Evidence:
    """A problem, the data for its components, and the method that they allow."""

    def __init__(self, problem: Problem, given: Data, reading: Reading) -> None:
        self.problem, self._mission_time = problem, reading.mission_time
        self.known = known = read_knowledge(problem.contents.document)
        if given.data is not None:
            source = read_source(given.data, encoding=reading.encoding)
            known.test_times = times_from_source(
                source, censored=given.censored, decimal=reading.decimal, sheet=reading.sheet
            )
        elif given.censored is not None:
            raise InputError("--censored goes with --data; in a model, use the key 'censored'")
        self._families = _overridden(known.families, as_texts(given.fit))
        self._ages = _overridden(known.ages, as_texts(given.age))
        if given.fit and not known.test_times:
            raise InputError("--fit needs failure times: give --data")
        is_fitted = bool(self._families and known.test_times)
        laws: dict[str, list[Any]] = {}
        for name, law in map(_read_law, as_texts(given.lifetime)):
            laws.setdefault(name, []).append(law)
        self._laws = {name: each if len(each) > 1 else each[0] for name, each in laws.items()}

        possible = {
            "distributions": bool(
                is_fitted or laws or known.distributions or problem.contents.laws
            ),
            "npi": bool(known.test_times),
            "bayes": bool(known.test_times or known.priors),
            "pass-fail": bool(known.tested),
            "judgements": bool(known.judgements),
        }
        likely = [name for name in possible if possible[name]]
        likely = [name for name in likely if name != ("npi" if known.priors else "bayes")]
        if is_fitted:
            likely = ["distributions"]
        elif bool(laws) != (given.data is not None):  # the options outrank the file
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
        for name, is_given, methods in (
            ("--lifetime", laws, ["distributions"]),
            ("--fit", given.fit, ["distributions"]),
            ("--data", given.data is not None and not is_fitted, ["npi", "bayes"]),
            ("ages", self._ages, ["distributions", "npi"]),
        ):
            if is_given and self.method not in methods:
                raise InputError(f"the method {self.method} makes no use of {name}")
        if self._ages and not self.has_lifetimes:
            raise InputError("events that are repaired or tested have no age")
        self.is_fitted = is_fitted and self.method == "distributions"
        self._lifetime: tuple[System | Signature, Lifetime] | None = None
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

    @property
    def inference(self) -> str:
        """The method's name in the results."""
        return "fit" if self.is_fitted else self.method

    @property
    def caveat(self) -> str:
        """What to add to the words on how exact a result is."""
        return ", if the fitted model is right" if self.is_fitted else ""

    @property
    def assumptions(self) -> list[tuple[str, str]]:
        """The method, and what was read of the data."""
        facts = [("Lifetimes", METHODS[self.method])]
        if self.method == "distributions" and not self.has_lifetimes:
            facts.append(("Curve", "the chance of working at each time, whatever happened before"))
        if self.is_fitted or self.method in ("npi", "bayes"):
            facts.append(("Data", "; ".join(f"{t}: {d}" for t, d in self.observed.items())))
        if self.is_fitted:
            laws = "; ".join(f"{t}: {_law_text(law)}" for t, law in self.fitted.items())
            facts.append(
                (
                    "Fitted",
                    f"{laws}. The result rests on that model, and leaves out the error of its fit",
                )
            )
        if self._ages:
            ages = (
                f"{name or 'all'}: {age}".removesuffix(".0") for name, age in self._ages.items()
            )
            facts.append(("Ages", f"{'; '.join(ages)}. Times count from now"))
        return facts

    @functools.cached_property
    def observed(self) -> dict[Any, FailureTimes]:
        """The failure and running times by type."""
        times, types = self.known.test_times, self.problem.subject.types
        if "" in times and len(types) > 1:
            raise InputError(f"the test times need a column 'type', for the types {listing(types)}")
        if not times:
            return dict.fromkeys(types, FailureTimes([]))
        pooled: dict[Any, FailureTimes] = {}
        for name, each in times.items():  # "pipe" and "PIPE" may be one type
            try:
                labels = self.problem.match({name: None}, by_type=True) if name else types
            except InputError as error:
                if isinstance(times, TimeTable):
                    raise times.error(name, str(error)) from None
                raise
            pooled |= {t: pooled[t] + each if t in pooled else each for t in labels}
        return pooled

    @functools.cached_property
    def test_times(self) -> dict[Any, Any]:
        """The further lives, by type, of the units that reached the components' ages."""
        types = self.problem.subject.types
        try:
            ages = self.ages(None) if self.method == "npi" else None
        except InputError as error:
            raise InputError(f"with test data, ages go by type, and {error}") from None
        return dict(zip(types, read_data(self.observed, types, ages), strict=True))

    @functools.cached_property
    def fitted(self) -> dict[Any, Any]:
        """The distributions that fit the data, by type."""
        named = {name: family for name, family in self._families.items() if name}
        families = dict.fromkeys(self.observed, self._families[""]) if "" in self._families else {}
        families |= self.problem.match(named, by_type=True)
        if missing := families.keys() - self.observed.keys():
            raise InputError(f"there are no failure times to fit for {listing(missing)}")
        if idle := self.observed.keys() - families.keys():
            warn(f"the failure times of {listing(idle)} are not used, since no family is named")
        return dict(fit_lifetimes({label: self.observed[label] for label in families}, families))

    @property
    def censored_times(self) -> Floats:
        """The times on the curve at which some unit was last seen running."""
        is_used = self.method in ("npi", "bayes") or (self.is_fitted and not self._ages)
        data = (self.observed if self.is_fitted else self.test_times).values() if is_used else ()
        return np.concatenate([[], *(each.times[each.censored > 0] for each in data)])

    @property
    def _own_types(self) -> list[str]:
        """The names of the types, less those of common causes, which follow their members."""
        subject = self.problem.subject
        if isinstance(subject, Signature):
            return [*map(str, subject.types)]
        return [*map(str, stated(structure_of(subject).parts, ()).labels)]

    def ages(self, model: System | Signature | None) -> Any:
        """Return the ages by type, or for a system by component too."""
        if not self._ages:
            return None
        named = {name: _read_age(age) for name, age in self._ages.items() if name}
        shared = self._ages.get("", 0)
        if isinstance(shared, str) and read_number(shared) is None and isinstance(model, System):
            records = structure_of(model).parts.attributes
            column = find_attribute(shared, records.values())
            values = {k: as_number(data[column]) for k, data in records.items() if column in data}
            values |= self.problem.by_component(named, "age")
            for key in (key for key in model.components if key not in values):
                raise InputError(f"{model.name_of(key)} has no attribute {shared!r} for its age")
            return ByComponent(values)
        return keyed(self.problem, dict.fromkeys(self._own_types, _read_age(shared)) | named, model)

    def lifetime(self, model: System | Signature) -> Lifetime:
        """Return the lifetime under the distributions."""
        if self._lifetime is None or self._lifetime[0] is not model:
            life = Lifetime(model, self.distributions(model), ages=self.ages(model))
            self._lifetime = model, life
        return self._lifetime[1]

    def distributions(self, model: System | Signature) -> dict[Any, Any]:
        """Return the distributions, by type or by component."""
        contents, subject = self.problem.contents, self.problem.subject
        laws: dict[str, Any] = {}
        if isinstance(subject, System) and contents.laws:
            # Events of one law share a type, and the others keep their probability.
            own = structure_of(subject).parts.probabilities
            for event, label in subject.component_types.items():
                if law := contents.laws.get(str(label)):
                    laws[str(label)] = laws.get(str(label)) or law.distribution()
                elif event in own:
                    laws.setdefault(str(label), own[event])
        laws |= self.known.distributions
        if "" in self._laws:
            laws = dict.fromkeys(self._own_types, self._laws[""])
        if self.is_fitted:
            laws |= {str(label): law for label, law in self.fitted.items()}
        laws |= {name: law for name, law in self._laws.items() if name}
        return keyed(self.problem, laws, model)

    def extension(self, model: System | Signature) -> StagedExtension:
        """Return the staged natural extension of the judgements."""
        options: dict[str, Any] = {"dependence": self.dependence or "unknown"}
        judgements = keyed(self.problem, self.known.judgements, model)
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
            tested, passed = (
                keyed(self.problem, n, model) for n in (self.known.tested, self.known.passed)
            )
            return npi_reliability(model, tested=tested, passed=passed)
        prior = dict.fromkeys(model.types, BetaPrior(alpha=1, beta=1))
        prior |= keyed(self.problem, self.known.priors, model)
        return bayes_survival_bounds(model, self.test_times, times, prior=prior)

    def failure_between(self, model: Any, windows: Sequence[tuple[float, float]]) -> Bounds:
        """Return the bounds on failing within each window."""
        starts, stops = np.transpose(windows)
        if self.method == "npi":
            return npi_failure_between(
                self.known.samaniego or model, self.test_times, starts, stops
            )
        if self.method == "judgements":
            return self.extension(model).failure_between_bounds(starts, stops)
        if self.method != "distributions" or not self.has_lifetimes:
            raise InputError("a window needs lifetime distributions, NPI or judgements")
        return self.lifetime(model).failure_between_bounds(starts, stops)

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
        if self.method == "distributions" and not self.has_lifetimes:
            ends = np.array([self._mission_time or 8760.0])
        elif self.method == "distributions":
            ends = np.ravel(self.lifetime(model).quantile_bounds([0.5, 0.9, 0.99]))
        elif self.method == "judgements":
            ends = 2 * np.array(self.extension(model).mean_bounds())
        else:
            ends = np.concatenate([[], *(each.times for each in self.test_times.values())])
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

    @property
    def has_lifetimes(self) -> bool:
        """Whether each law of a fault tree that is used is that of a first failure."""
        given = self._laws.keys() | self.known.distributions.keys()
        laws = self.problem.contents.laws
        return "" in given or all(laws[label].is_lifetime for label in laws.keys() - given)


def keyed(
    problem: Problem, given: Mapping[str, Any], model: System | Signature | None
) -> dict[Any, Any]:
    """Key values by the types that their names stand for, or in a system by component too."""
    return problem.match(given, by_type=not isinstance(model, System))


def _overridden(known: Mapping[str, Any], texts: Sequence[str] | None) -> dict[str, Any]:
    """Return a model's values under those of an option, "NAME=VALUE" or for all "VALUE"."""
    given: dict[str, str] = {}
    for name, _, value in (text.rpartition("=") for text in texts or ()):
        if given.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(
                f"{name or 'every type'} is given both {given[name.strip()]} and {value}"
            )
    return given if "" in given else {**known, **given}


def _read_age(given: str | float) -> float:
    if (age := read_number(str(given))) is None:
        raise InputError(f"an age must be a number, not {given!r}")
    return age


def _law_text(law: Any) -> str:
    parameters = ", ".join(f"{key}={value:.6g}" for key, value in law.kwds.items())
    return f"{law.dist.name}({parameters})"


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
