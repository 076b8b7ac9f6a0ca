"""`Study`: all that the commands do, from a file or a networkx graph."""

import importlib
import inspect
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from bddsig._pictures.canvas import picture_format
from bddsig._study.findings import Findings
from bddsig._study.isolation.omissions import warn_of_unused_devices
from bddsig._study.opening import Opened
from bddsig._study.options.declaring import Option, filled, keywords, spelled
from bddsig._study.options.questions import QUESTIONS, Description
from bddsig._study.options.reading import Reading
from bddsig._study.options.shared import Demand, What
from bddsig._study.problem import Problem
from bddsig._study.result import Result
from bddsig._study.targets import weights_of
from bddsig._support.errors import InputError, LimitError, hearing, readvised
from bddsig._support.output import check_writable
from bddsig._system.system import System
from bddsig._values.quantities import read_length

__all__ = ["Study"]


_Method = TypeVar("_Method", bound=Callable[..., Result])


def _question(method: _Method) -> _Method:
    """Give a method the signature and the help that the options of its question declare."""
    declared, kind = keywords(QUESTIONS[method.__name__]).values(), inspect.Parameter
    lines = (f"{k.name}\n    {k.mark.help}\n" for k in declared if isinstance(k.mark, Option))
    summary, _, rest = (inspect.getdoc(method) or "").partition("\n\n")
    method.__doc__ = f"{summary}\n\nParameters\n----------\n{''.join(lines)}\n{rest}"
    parameters = [kind(k.name, kind.KEYWORD_ONLY, default=k.default) for k in declared]
    vars(method)["__signature__"] = inspect.Signature(
        [kind("self", kind.POSITIONAL_ONLY), *parameters], return_annotation=Result
    )
    return method


class Study:
    """A system with its data, and a method for each command that takes a file.

    Each flag is a keyword, with underscores for dashes and a list for one that repeats. Each method
    returns a `Result`. It also takes the constructor's keywords that its command has, and they
    replace the constructor's for that one call.

    Parameters
    ----------
    file_or_graph
        Any file that the commands take, a list of the files of one network or fault tree, a
        networkx graph (which is not altered), a `System` or a `Signature`.
    **options
        What describes the system and its data: how to read the file, what must work, the
        probabilities or rates, the demand, the lifetimes, and `memory_limit`.

    Examples
    --------
    >>> import networkx as nx
    >>> study = Study(nx.Graph(["sa", "sb", "ab", "bc"]), source="s", rate="1/year", repair="12h")
    >>> round(study.supply().hours_cut_off["c"], 2)
    12.02
    >>> round(study.supply(perfect="b--c").hours_cut_off["c"], 2)
    0.03
    """

    def __init__(self, file_or_graph: Any, /, **options: Any) -> None:
        started = time.monotonic()
        for key in options.keys() - keywords(Description).keys():
            if takers := [name for name, own in QUESTIONS.items() if key in keywords(own)]:
                raise InputError(f"{key} belongs to one question: give it to {takers[0]}()")
        self._subject, self._options = file_or_graph, spelled(Description, options, "Study")
        filled(Description, self._options)
        self._opened = Opened(file_or_graph, self._options)
        self._problems: dict[bool, Problem] = {}
        self._unspent = time.monotonic() - started  # reading counts towards the first time limit

    @_question
    def info(self, /, **options: Any) -> Result:
        """Show what was understood of the file; with terminals, also how big the job is.

        Returns
        -------
        Result
            `format`, `types` and `sizes`; for a network also `nodes`, `links`, and what was `read`
            and `unread`.

        Examples
        --------
        >>> import bddsig
        >>> info = bddsig.Study("models/town.toml").info()
        >>> info.links, info.types
        (18, ('link', 'risk'))
        """
        return self._ask("info", options)

    @_question
    def signature(self, /, **options: Any) -> Result:
        """Compute the chance that the system works, given how many of each type work.

        Returns
        -------
        Result
            `types`, `sizes`, `method`, and the table: `values`, or its bounds `lower` and `upper`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study(bddsig.parallel(["a", "b"])).signature().to_dict()["values"]
        [0.0, 1.0, 1.0]
        """
        return self._ask("signature", options)

    @_question
    def reliability(self, /, **options: Any) -> Result:
        """Compute the probability that the system works.

        Returns
        -------
        Result
            `reliability`, `unreliability` and `method`. Bounds are `lower`, `upper` and
            `unreliability_bounds`, and a requirement gives a `verdict`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study(bddsig.parallel(["a", "b"])).reliability(p=0.75).unreliability
        0.0625
        """
        return self._ask("reliability", options)

    @_question
    def supply(self, /, **options: Any) -> Result:
        """Find each target's risk of being cut off, the unserved demand, and what to fix.

        Returns
        -------
        Result
            `cut_off` by target and the `unserved` share. With rates, also `hours_cut_off` and
            `outages_per_year` by target, and `mean_hours_cut_off`. `to_pandas` gives the tables
            "targets", "components", "links" and "nodes".

        Examples
        --------
        >>> import bddsig
        >>> supply = bddsig.Study("models/town.toml").supply()
        >>> round(supply.mean_hours_cut_off, 2), round(supply.hours_cut_off["Heights"], 2)
        (4.69, 27.76)
        """
        return self._ask("supply", options)

    @_question
    def availability(self, /, **options: Any) -> Result:
        """Compute a repaired system's downtime and outages, and what sets the outages off.

        Returns
        -------
        Result
            `availability`, `unavailability`, `hours_down_per_year`, `outages_per_year`,
            `mean_down_hours`, `mean_up_hours`, and the components' `shares` of the outages.

        Examples
        --------
        >>> import bddsig
        >>> study = bddsig.Study(bddsig.series(["a", "b"]), rate="1/year", repair="12h")
        >>> round(study.availability().hours_down_per_year, 1)
        24.0
        """
        return self._ask("availability", options)

    @_question
    def reinforce(self, /, **options: Any) -> Result:
        """Rank additions to a network by the downtime or unserved demand that each would save.

        Returns
        -------
        Result
            Today's `unserved` share, and the `candidates` with what each saves, the best first.

        Examples
        --------
        >>> import bddsig
        >>> town = bddsig.Study("models/town.toml")
        >>> best = town.reinforce(candidates="models/town_new_pipes.csv").candidates[0]
        >>> best["from"], best["to"]
        ('Hospital', 'Park')
        """
        return self._ask("reinforce", options)

    @_question
    def survival(self, /, **options: Any) -> Result:
        """Compute the chance of outliving each time, from distributions, data or judgements.

        Returns
        -------
        Result
            `times` and the curve: `survival`, or its bounds `lower` and `upper`. Further questions
            add fields such as `quantiles`, `windows` and `verdict`.

        Examples
        --------
        >>> import bddsig
        >>> study = bddsig.Study(bddsig.parallel(["a", "b"]), lifetime="exponential:scale=100")
        >>> study.survival(time=[50, 100]).survival.round(4).tolist()
        [0.8452, 0.6004]
        """
        return self._ask("survival", options)

    @_question
    def levels(self, /, **options: Any) -> Result:
        """Compute the chance of each level of a model whose components have several states.

        Returns
        -------
        Result
            `probabilities` and `at_least`: the chance of each level from 0 up, and of that level or
            a better one.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study("models/levels.toml").levels().probabilities.round(4).tolist()
        [0.0112, 0.0483, 0.9405]
        """
        return self._ask("levels", options)

    @_question
    def importance(self, /, **options: Any) -> Result:
        """Rank the components by how much they matter; without probabilities, by structure.

        Returns
        -------
        Result
            Each measure of `Importance` by component, and the same `by_type`.

        Examples
        --------
        >>> import bddsig
        >>> study = bddsig.Study(bddsig.series(["a", "b"]), p={"a": 0.9, "b": 0.8})
        >>> round(study.importance().birnbaum["a"], 12)
        0.8
        """
        return self._ask("importance", options)

    @_question
    def cuts(self, /, **options: Any) -> Result:
        """List the smallest sets of components whose failure stops the system.

        Returns
        -------
        Result
            The `cuts` (or `paths`) up to `max_size`, and their `counts` by size.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study(bddsig.from_paths([["a", "b"], ["a", "c"]])).cuts().cuts
        [['a'], ['b', 'c']]
        """
        return self._ask("cuts", options)

    @_question
    def report(self, /, **options: Any) -> Result:
        """Write one HTML page: the result, a map, what to fix, who is at risk, and the cuts.

        Returns
        -------
        Result
            The page as text in `html`, and the name of any `output` that was written.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study("models/town.toml").report(output="town.html").output
        'town.html'
        """
        return self._ask("report", options)

    @property
    def system(self) -> System:
        """The `System`, for the rest of the library. It has the file's probabilities alone."""
        return self._problem({}, in_pairs=False).system

    def __repr__(self) -> str:
        return f"<Study of {self._opened.contents.source.name!r}>"

    def _ask(self, name: str, given: Mapping[str, Any]) -> Result:
        started, self._unspent = time.monotonic() - self._unspent, 0
        given = spelled(QUESTIONS[name], given, name)
        options = {**self._options, **given}
        asked: Any = filled(QUESTIONS[name], options)
        _check_outputs(asked, [self._subject, *options.values()])
        self._opened.check_used(options)
        in_pairs = bool(options.get("all_pairs")) or getattr(asked, "traffic", None) is not None
        problem = self._problem(given, in_pairs=in_pairs)
        with hearing(problem.warnings) as warnings:
            found = Findings(warnings)
            answer = importlib.import_module(f"bddsig._study.questions.{name}").answer
            problem = problem.during(started, given, options)
            if (service := getattr(asked, "service", None)) and service.served:
                problem = problem.serving(weights_of(problem, Demand(service.demand)).demand)
            elif given.get("demand") is not None and not problem.is_flow:
                if service:
                    raise InputError("--demand weighs the served share: give --served too")
                if not {"weights", "demand"} & vars(asked).keys():
                    raise InputError("--demand goes with --capacity here")
            if name != "info":
                warn_of_unused_devices(problem, can_follow=hasattr(asked, "isolation"))
            try:
                answer(found, problem, asked)
            except LimitError as error:
                raise readvised(error, among=keywords(QUESTIONS[name])) from None
        return Result(name, found)

    def _problem(self, given: Mapping[str, Any], *, in_pairs: bool) -> Problem:
        """Return the study's own problem, whose diagram is kept, unless these options change it."""
        changed = {key for key, value in given.items() if value is not self._options.get(key)}
        options, opened = {**self._options, **given}, self._opened
        if changed & {*keywords(Reading), "missing_length", "switching"}:  # these change the graph
            opened = Opened(self._subject, options)
        what = filled(What, options)
        if what.capacity is None and what.source_capacity is None:
            changed.discard("demand")  # which then only weighs the targets
        if what.max_length and opened.contents.graph and options.get("missing_length"):
            opened.contents.graph.missing_length = read_length(str(options["missing_length"]))
        if opened is not self._opened or changed & keywords(What).keys():
            return Problem(opened, what, in_pairs=in_pairs)
        if in_pairs not in self._problems:
            self._problems[in_pairs] = Problem(opened, what, in_pairs=in_pairs)
        return self._problems[in_pairs]


def _check_outputs(asked: object, given: list[Any]) -> None:
    """Before long work, refuse a file that cannot be written, or that is among the inputs."""
    outputs = {key: path for key, path in vars(asked).items() if isinstance(path, Path)}
    items = [item for x in given for item in (x if isinstance(x, list | tuple) else [x])]
    names = [str(item) for item in items if isinstance(item, str | Path)]
    for key, path in outputs.items():
        others = list(names)
        others.remove(next(name for name in names if Path(name) == path))
        check_writable(path, keep=others)
        if key == "plot":
            picture_format(path)
