"""From a file and the options to a system or signature, with its probabilities."""

import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import Any

from bddsig._analyses.limited_width import check_width
from bddsig._analyses.refinement import check_time_limit, refine
from bddsig._analyses.signature import Counting
from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Effort, What
from bddsig._formats.any_file import read_contents
from bddsig._formats.graphs.registry import TABLE_FORMATS
from bddsig._formats.names import match_keys, read_probability
from bddsig._formats.source import read_source
from bddsig._signature.signature import Signature, tables_of
from bddsig._structures.components import ByComponent
from bddsig._structures.shares import stated
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.spread import connect
from bddsig._system.system import System

__all__ = ["Problem"]

_ENDS = {"source", "target", "terminals", "all_terminal", "source_where", "target_where"}


class Problem:
    """An input file, and the question that the options ask of it."""

    def __init__(self, file: str, what: What, reading: Reading, *, has_data: bool = False) -> None:
        self._started = time.monotonic()
        if what.terminals and len(set(what.terminals)) == 1:
            warn("one terminal is connected to itself: repeat --terminal for the others")
        source = read_source(file, encoding=reading.encoding)
        self.contents = contents = read_contents(source, **asdict(reading))
        if reading.decimal and not (has_data or reading.nodes or contents.format in TABLE_FORMATS):
            raise InputError(f"--decimal is for tables, and this is a {contents.format} file")
        self._system = contents.system
        asked = {k: v for k, v in asdict(what).items() if v is not None and v is not False}
        failed = asked.pop("failed", [])
        if contents.graph and _ENDS & asked.keys():
            asked["perfect"] = [*contents.options.get("perfect", ()), *asked.get("perfect", ())]
            system = contents.graph.system(**contents.options | asked)
            self._system, asked = contents.with_probabilities(system), {}
        perfect = asked.pop("perfect", [])
        if asked:
            name = next(iter(asked))
            flag = "--terminal" if name == "terminals" else "--" + name.replace("_", "-")
            cure = "goes with --source, --terminal or --all-terminal"
            raise InputError(f"{flag} {cure if contents.graph else 'is only for graphs'}")
        self._whole = self._system
        if failed or perfect:
            self._system = self.system.given(failed=self._find(failed), perfect=self._find(perfect))

    @property
    def has_system(self) -> bool:
        """Whether there is a system, and not just a graph or a signature."""
        return self._system is not None

    @property
    def system(self) -> System:
        """The system."""
        if self._system is not None:
            return self._system
        if self.contents.signature:
            raise InputError("this needs a system, and the file holds only a signature")
        raise InputError(
            "say what must be connected: --source A --target B, --terminal A --terminal B, or "
            "--all-terminal"
        )

    @property
    def subject(self) -> System | Signature:
        """The file's bare signature, or else the system."""
        return self.contents.signature or self.system

    @property
    def assumptions(self) -> list[tuple[str, str]]:
        """What was read, what fails, what "works" means, and the types."""
        contents, subject = self.contents, self.subject
        title = [("Title", contents.title)] if contents.title else []
        own = subject.assumptions if isinstance(subject, System) else ()
        sizes = [f"{t} ({n:,})" for t, n in zip(subject.types, subject.sizes, strict=True)]
        more = f" and {len(sizes) - 8:,} more" if len(sizes) > 8 else ""
        types = ", ".join(sizes[:8]) + more or "none: nothing can fail"
        file = f"{contents.source.name} ({contents.format})"
        read = contents.graph.reading if contents.graph else []
        return [("File", file), *read, *title, *own, ("Types", types)]

    def match(self, given: Mapping[str, Any], *, by_type: bool = False) -> dict[Hashable, Any]:
        """Key values by the types, or components too, that their names stand for."""
        whole = self.subject if self._whole is None else self._whole
        system = None if by_type else self._whole
        matched = match_keys(given, whole.types, system, self.contents.graph)
        return {k: v for k, v in matched.items() if k in self.subject.types or k not in whole.types}

    def probabilities(self, texts: list[str] | None, *, by_type: bool = False) -> Any:
        """Return `p` for the -p options. They outrank the file; a name outranks a plain number."""
        named: dict[str, Any] = {}
        plain: list[str] = []
        for text in texts or ():
            name, equals, value = text.rpartition("=")
            if not equals:
                plain.append(text)
            elif (chance := read_probability(value)) is None:
                raise InputError(f"-p {text}: {value!r} is no probability in [0, 1]")
            elif named.setdefault(name.strip(), chance) != chance:
                raise InputError(f"-p gives {name!r} two probabilities")
        numbers = [chance for text in plain if (chance := read_probability(text)) is not None]
        attributes = [text for text in plain if read_probability(text) is None]
        if len(numbers) > 1 or len(attributes) > 1:
            raise InputError(
                f"-p is given as {listing(plain)}: name each one's type, as in TYPE=0.9"
            )

        subject = self.subject
        if isinstance(subject, Signature):
            if attributes:
                raise InputError(f"-p {attributes[0]} is no probability in [0, 1]")
            own = {**tables_of(subject).probabilities, **self.match(self.contents.probabilities)}
            return (
                own | dict.fromkeys(subject.types if numbers else (), *numbers) | self.match(named)
            )
        if not texts and not by_type:
            return None
        given, types, parts = (
            self.match(named),
            subject.component_types,
            structure_of(subject).parts,
        )
        spoken = stated(parts, given)
        values = dict.fromkeys(spoken.types, *numbers) if numbers else dict(spoken.probabilities)
        for name in attributes:
            try:
                values |= self.contents.attribute_values(name, subject)
            except InputError as error:
                raise InputError(f"-p {name} is no probability in [0, 1], and {error}") from None
        values |= {c: given[label] for c, label in types.items() if label in given}
        values |= {c: given[c] for c in types if c in given and c not in subject.types}
        p = ByComponent(parts.resolve(ByComponent(values)))
        parts.chances(p, intervals=True)
        if not by_type:
            return p
        shared = replace(parts, probabilities=p).type_probabilities()
        if types and not shared:
            raise InputError("a signature needs the same probability for all components of a type")
        return shared

    def signature(
        self,
        effort: Effort,
        *,
        exact: bool = False,
        is_settled: Callable[[Signature], bool] | None = None,
    ) -> Signature:
        """Return the signature by the method asked for, or bounds that are enough to settle."""
        if self.contents.signature:
            if not effort.is_plain:
                raise InputError(
                    "the file holds its signature already, so --max-width, --time-limit, "
                    "--samples and --scheduler have nothing to compute"
                )
            return self.contents.signature
        system = self.system
        with nullcontext() if effort.scheduler is None else connect(effort.scheduler) as executor:
            if effort.samples is None:
                limit = resolve_limit(effort.memory)
                counting = Counting(structure_of(system), limit, exact=exact, executor=executor)
                if effort.time_limit is None and is_settled is None:
                    return Signature(counting.tables(check_width(effort.max_width)))
                answers = map(Signature, counting.narrowing(effort.max_width))
                return refine(
                    answers,
                    is_settled=is_settled,
                    time_limit=self.seconds_left(effort.time_limit),
                    otherwise=lambda: Signature(counting.unknown()),
                )
            if exact or effort.is_limited:
                raise InputError(
                    "--samples goes with none of --exact, --max-width and --time-limit"
                )
            return system.sample_signature(
                effort.samples, rng=effort.seed, memory_limit=effort.memory, executor=executor
            )

    def seconds_left(self, time_limit: float | None) -> float | None:
        """Return what reading the file has left of a time limit."""
        seconds = check_time_limit(time_limit)
        return seconds and max(seconds - (time.monotonic() - self._started), 1e-9)

    def _find(self, names: Iterable[str]) -> list[Hashable]:
        """Return the components that the names stand for; a type stands for all of its own."""
        graph, types = self.contents.graph, self.system.component_types
        found: list[Hashable] = []
        for name in names:
            try:
                keys = self.match({name: None})
            except InputError:
                if graph and not any(e.component in types for e in graph.find(name)):
                    message = f"{name!r} is none of the parts that can fail: see --fail"
                    raise InputError(f"{message} and --terminals-fail") from None
                raise
            found += [c for c in types if c in keys or (types[c] in keys and name not in types)]
        return found
