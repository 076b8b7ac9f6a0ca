"""`Study`: all that the commands do, from a file or a networkx graph."""

import importlib
import inspect
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bddsig._pictures.canvas import picture_format
from bddsig._study.findings import Findings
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

__all__ = ["Study"]


def _question(name: str) -> Callable[..., Result]:
    """Make the method for a question, with the signature and the help that its options declare."""

    def method(self: "Study", /, **options: Any) -> Result:
        return self._ask(name, options)

    declared, kind = keywords(QUESTIONS[name]).values(), inspect.Parameter
    lines = (f"{k.name}\n    {k.mark.help}" for k in declared if isinstance(k.mark, Option))
    parameters = [kind(k.name, kind.KEYWORD_ONLY, default=k.default) for k in declared]
    method.__name__, method.__qualname__ = name, f"Study.{name}"
    method.__doc__ = "\n".join([inspect.getdoc(QUESTIONS[name]) or "", "\nParameters\n----------"])
    method.__doc__ += "".join(f"\n{line}" for line in lines)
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

    info = _question("info")
    signature = _question("signature")
    reliability = _question("reliability")
    supply = _question("supply")
    availability = _question("availability")
    reinforce = _question("reinforce")
    survival = _question("survival")
    levels = _question("levels")
    importance = _question("importance")
    cuts = _question("cuts")
    report = _question("report")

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
        problem = self._problem(given, in_pairs=bool(options.get("all_pairs")))
        with hearing(problem.warnings) as warnings:
            found = Findings(warnings)
            answer = importlib.import_module(f"bddsig._study.questions.{name}").answer
            problem = problem.during(started, given, options)
            if (service := getattr(asked, "service", None)) and service.served:
                problem = problem.serving(weights_of(problem, Demand(service.demand)).demand)
            elif service and given.get("demand") is not None:
                raise InputError("--demand weighs the served share: give --served too")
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
        if opened is not self._opened or changed & keywords(What).keys():
            return Problem(opened, filled(What, options), in_pairs=in_pairs)
        if in_pairs not in self._problems:
            self._problems[in_pairs] = Problem(opened, filled(What, options), in_pairs=in_pairs)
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
