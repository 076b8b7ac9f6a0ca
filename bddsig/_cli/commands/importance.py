"""`bddsig importance`."""

from typing import Any

from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance
from bddsig._cli.options.importance import ImportanceOptions
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.network import is_network, plot_network
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, suggestion
from bddsig._support.output import check_writable
from bddsig._values.rounding import value_text

__all__ = ["run"]


def run(out: Output, asked: ImportanceOptions) -> None:
    """Carry out the command."""
    check_writable(asked.plot, keep=asked.file)
    problem = Problem(asked.file, asked.what, asked.reading)
    system = problem.system
    if asked.plot and picture_format(asked.plot) and not is_network(system):
        raise InputError("--plot draws a network, and this system is not one")
    has_p = bool(problem.given(asked.p, asked.rates) or structure_of(system).parts.probabilities)
    measures = MEASURES if has_p else {"structural": MEASURES["structural"]}
    measure = asked.measure or ("criticality" if has_p else "structural")
    if measure not in measures:
        hint = ": give -p" if measure in MEASURES else suggestion(measure, MEASURES)
        raise InputError(f"cannot rank by {measure!r}{hint}")
    chances = problem.probabilities(asked.p, asked.rates) if has_p else 0.5
    stated = (
        problem.given(asked.p, asked.rates).facts() if has_p else [("Probabilities", "none given")]
    )
    out.assume([*problem.assumptions, *stated, ("Ranked by", measure)])
    found = system.importance(chances, memory_limit=asked.limits.memory)

    def show(of: Importance, noun: str, name: Any) -> dict[str, Any]:
        keys = of.ranking(measure)
        shown = [
            [name(k), *(value_text(of[m][k]) for m in measures)] for k in keys[: max(asked.rows, 0)]
        ]
        titles = [title.removesuffix(" importance") for title in measures.values()]
        out.table([noun, *titles], shown, names=1)
        if len(keys) > len(shown):
            out.text(f"... and {len(keys) - len(shown):,} more; --rows shows them")
        return {m: {name(key): of[m][key] for key in keys} for m in measures}

    out.data |= show(found, "Component", system.name_of)
    if len(system.types) > 1:
        out.data["by_type"] = show(found.by_type, "Type", str)
    out.data["sharp"] = found.is_sharp
    if asked.plot:
        save_picture(asked.plot, plot_network, system, found, measure=measure)
