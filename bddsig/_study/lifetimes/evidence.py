"""What is known of the components' lifetimes, matched to them, and the method that it allows."""

import functools
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.data.table import TimeTable
from bddsig._inference.distributions.bands import HazardShare
from bddsig._inference.fitting.components import fit_lifetimes
from bddsig._signature.causes import Causes
from bddsig._signature.signature import Signature, tables_of
from bddsig._structures.components import ByComponent, find_attribute
from bddsig._structures.structure import structure_of
from bddsig._study.lifetimes.given import knowledge_of, read_laws
from bddsig._study.options.reading import Reading
from bddsig._study.options.survival import METHODS, Data
from bddsig._study.problem import Problem
from bddsig._support.errors import InputError, hearing, listing, suggestion, warn
from bddsig._support.spelling import read_number
from bddsig._support.text import as_number
from bddsig._system.system import System

__all__ = ["Evidence"]


class Evidence:
    """A problem, the data for its components, and the method that they allow."""

    def __init__(self, problem: Problem, given: Data, reading: Reading) -> None:
        self.problem, self.mission_time = problem, reading.mission_time
        self.known = known = knowledge_of(problem, given, reading)
        self.laws = read_laws(given.lifetime)
        """The distributions in the options."""
        has_systems = known.system_times is not None
        if given.fit and not (known.test_times or has_systems):
            raise InputError("--fit needs failure times: give --data")
        if has_systems and known.test_times:
            raise InputError("give the lifetimes of components or of whole systems, but not both")
        is_fitted = bool(known.families and known.test_times) or has_systems
        is_mixed = not is_fitted and self._is_mixed()
        self.method = self._choose(given, is_fitted, is_mixed)
        for name, is_given, methods in (
            ("--lifetime", self.laws, ["distributions", *["npi", "bayes"] * is_mixed]),
            ("--fit", given.fit, ["distributions"]),
            ("--system-data", given.system_data is not None, ["distributions"]),
            ("--data", given.data is not None and not is_fitted, ["npi", "bayes"]),
            ("--events", given.events is not None, ["events"]),
            ("ages", known.ages, ["distributions", "npi"]),
        ):
            if is_given and self.method not in methods:
                raise InputError(f"the method {self.method} makes no use of {name}")
        if known.ages and not self.has_lifetimes:
            raise InputError("events that are repaired or tested have no age")
        self.is_fitted = is_fitted and self.method == "distributions"
        if self.method == "joint":
            if given.dependence not in (None, "unknown"):
                raise InputError("the method joint is for unknown dependence")
            if known.dependence not in (None, "unknown"):
                warn("the model's independence is not used: the method joint allows any dependence")
        elif known.dependence not in (None, "independent") and self.method != "judgements":
            raise InputError(f"the method {self.method} takes the components to be independent")

    @property
    def inference(self) -> str:
        """The method's name in the results."""
        return "fit" if self.is_fitted else self.method

    @property
    def has_lifetimes(self) -> bool:
        """Whether each law of a fault tree that is used is that of a first failure."""
        given = self.laws.keys() | self.known.distributions.keys()
        laws = self.problem.contents.laws
        return "" in given or all(laws[label].is_lifetime for label in laws if label not in given)

    @property
    def causes(self) -> Causes:
        """The common causes among the types."""
        subject = self.problem.subject
        if isinstance(subject, Signature):
            return tables_of(subject).causes
        return structure_of(subject).parts.causes

    @functools.cached_property
    def observed(self) -> dict[Any, FailureTimes]:
        """The failure and running times by type."""
        times, types = self.known.test_times, self.problem.subject.types
        if "" in times and len(types) > 1:
            raise InputError(f"the test times need a column 'type', for the types {listing(types)}")
        pooled: dict[Any, FailureTimes] = {}
        for name, each in times.items():  # "pipe" and "PIPE" may be one type
            try:
                labels = self.keyed({name: None}) if name != "" else types
            except InputError as error:
                if isinstance(times, TimeTable):
                    raise times.error(name, str(error)) from None
                raise
            pooled |= {t: pooled[t] + each if t in pooled else each for t in labels}
        return pooled

    @functools.cached_property
    def untested(self) -> dict[Any, Any]:
        """The distributions that NPI or Bayes takes for some types, in the place of data."""
        tested = self._tested()
        if tested.issuperset(self.problem.subject.types) and not self.laws:
            return {}
        own = {t: law for t, law in self.keyed(self._named_laws()).items() if t not in tested}
        own |= self.keyed({name: law for name, law in self.laws.items() if name != ""})
        if idle := own.keys() & self.observed.keys():
            warn(f"the failure times of {listing(idle)} are not used, since --lifetime names them")
        return own

    @functools.cached_property
    def test_times(self) -> dict[Any, Any]:
        """By type, the further lives of the units that reached its age, or its distribution."""
        types = self.problem.subject.types
        try:
            ages = self.ages(None) if self.method == "npi" else None
        except InputError as error:
            raise InputError(f"with test data, ages go by type, and {error}") from None
        data: dict[Any, Any] = self.observed or dict.fromkeys(types, FailureTimes([]))
        data = data | {t: HazardShare(law, Fraction(1)) for t, law in self.untested.items()}
        return dict(zip(types, read_data(data, types, ages), strict=True))

    def families(self, types: tuple[Hashable, ...]) -> dict[Hashable, Any]:
        """Return each type's family or known distribution, for lifetimes of whole systems."""
        known = self.known.distributions | self.laws | self.known.families
        named = {str(name): entry for name, entry in known.items()}
        if missing := [t for t in types if str(t) not in named and "" not in named]:
            raise InputError(f"give --fit FAMILY, or --lifetime, for the types {listing(missing)}")
        return {label: named.get(str(label), named.get("")) for label in types}

    @functools.cached_property
    def fitted(self) -> dict[Any, Any]:
        """The distributions that fit the data, by type."""
        subject, given = self.problem.subject, self.known.families
        named = self.keyed({name: family for name, family in given.items() if name != ""})
        if self.known.system_times is not None:
            families = self.families(subject.types)
            found = fit_lifetimes(self.known.system_times, families, system=subject)
            return {label: law for label, law in found.items() if law is not families[label]}
        families = (dict.fromkeys(self.observed, given[""]) if "" in given else {}) | named
        if missing := families.keys() - self.observed.keys():
            raise InputError(f"there are no failure times to fit for {listing(missing)}")
        if idle := self.observed.keys() - families.keys():
            warn(f"the failure times of {listing(idle)} are not used, since no family is named")
        return dict(fit_lifetimes({label: self.observed[label] for label in families}, families))

    def ages(self, model: System | Signature | None) -> Any:
        """Return the ages by type, or for a system by component too."""
        if not (ages := self.known.ages):
            return None
        named = {name: _read_age(age) for name, age in ages.items() if name != ""}
        shared = ages.get("", 0)
        if isinstance(shared, str) and read_number(shared) is None and isinstance(model, System):
            records = structure_of(model).parts.attributes
            column = find_attribute(shared, records.values())
            values = {k: as_number(data[column]) for k, data in records.items() if column in data}
            values |= self.problem.by_component(named, "age")
            for key in (key for key in model.components if key not in values):
                raise InputError(f"{model.name_of(key)} has no attribute {shared!r} for its age")
            return ByComponent(values)
        return self.keyed(dict.fromkeys(self._own_types, _read_age(shared)) | named, model)

    def distributions(self, model: System | Signature) -> dict[Any, Any]:
        """Return the distributions, by type or by component."""
        if "" in self.laws and isinstance(self.problem.subject, Signature):
            self.causes.stated(None, self.problem.subject.types)  # it may warn
        return self.keyed(self._named_laws(self.is_fitted), model)

    def keyed(self, given: Mapping[Any, Any], model: object = None) -> dict[Any, Any]:
        """Key values by the types that their names stand for, or in a system by component too."""
        return self.problem.match(given, by_type=not isinstance(model, System))

    def _named_laws(self, with_fits: bool = False) -> dict[Any, Any]:
        contents, subject = self.problem.contents, self.problem.subject
        laws: dict[Any, Any] = {}
        if isinstance(subject, System) and contents.laws:
            # Events of one law share a type, and the others keep their probability.
            own = structure_of(subject).parts.probabilities
            for event, label in subject.component_types.items():
                if law := contents.laws.get(str(label)):
                    laws[str(label)] = laws.get(str(label)) or law.distribution()
                elif event in own:
                    laws.setdefault(str(label), own[event])
        laws |= self.known.distributions
        if "" in self.laws:
            laws = dict.fromkeys(self._own_types, self.laws[""])
        if with_fits:
            laws |= {str(label): law for label, law in self.fitted.items()}
        return laws | {name: law for name, law in self.laws.items() if name != ""}

    @property
    def _own_types(self) -> list[str]:
        """The names of the types, less a system's common causes, which follow their members."""
        subject = self.problem.subject
        causes = () if isinstance(subject, Signature) else self.causes.types
        return [str(label) for label in subject.types if label not in causes]

    def _tested(self) -> set[Hashable]:
        return {*self.observed, *self.keyed(self.known.priors)}

    def _is_mixed(self) -> bool:
        """Return whether some types have only data or priors, and others a distribution."""
        known = self.known
        has_laws = self.laws or known.distributions or self.problem.contents.laws
        if not (has_laws and (known.test_times or known.priors)):
            return False
        try:
            with hearing(alone=True):
                return bool(self._tested() - self.keyed(self._named_laws()).keys())
        except InputError:  # such as a distribution for one component
            return False

    def _choose(self, given: Data, is_fitted: bool, is_mixed: bool) -> str:
        known, laws = self.known, self.laws
        has_laws = laws or known.distributions or self.problem.contents.laws
        possible = {
            "distributions": bool(is_fitted or has_laws),
            "npi": bool(known.test_times),
            "bayes": bool(known.test_times or known.priors),
            "pass-fail": bool(known.tested),
            "judgements": bool(known.judgements),
            "joint": bool(known.judgements),
            "events": bool(known.events),
        }
        unlikely = ["npi" if known.priors else "bayes", "joint", *["distributions"] * is_mixed]
        likely = [name for name in possible if possible[name] and name not in unlikely]
        if is_fitted or given.events is not None:
            likely = ["distributions" if is_fitted else "events"]
        elif not is_mixed and bool(laws) != (given.data is not None):  # options outrank the file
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
        return given.method or likely[0]


def _read_age(given: str | float) -> float:
    if (age := read_number(str(given))) is None:
        raise InputError(f"an age must be a number, not {given!r}")
    return age
