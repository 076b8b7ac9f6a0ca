"""`bddsig importance`."""

from typing import Annotated, Any

from bddsig._cli.options import Chances, File, Limits, Plot, Reading, What, option
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._pictures import plot_network
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.network import is_network
from bddsig._structures.diagnosis.importance import MEASURES, Importance, value_text
from bddsig._support.errors import InputError, suggestion
from bddsig._support.output import check_writable

__all__ = ["importance"]


def importance(
    out: Output,
    file: File,
    what: What,
    reading: Reading,
    limits: Limits,
    p: Chances = None,
    measure: Annotated[
        str | None, option(f"Rank by one of: {', '.join(MEASURES)}.", metavar="NAME")
    ] = None,
    rows: Annotated[int, option("Show this many (20); JSON has all.", metavar="N")] = 20,
    plot: Plot = None,
) -> None:
    """Rank the components by how much they matter. Without probabilities, by structure alone."""
    check_writable(plot, keep=file)
    problem = Problem(file, what, reading)
    system = problem.system
    if plot and picture_format(plot) and not is_network(system):
        raise InputError("--plot draws a network, and this system is not one")
    has_p = bool(p or system._parts.probabilities)
    measures = MEASURES if has_p else {"structural": MEASURES["structural"]}
    measure = measure or ("criticality" if has_p else "structural")
    if measure not in measures:
        hint = ": give -p" if measure in MEASURES else suggestion(measure, MEASURES)
        raise InputError(f"cannot rank by {measure!r}{hint}")
    chances = problem.probabilities(p) if has_p else 0.5
    stated = ", ".join(p or ["from the file" if has_p else "none given"])
    out.assume([*problem.assumptions, ("Probabilities", stated), ("Ranked by", measure)])
    found = system.importance(chances, memory_limit=limits.memory)

    def show(of: Importance, noun: str, name: Any) -> dict[str, Any]:
        keys = of.ranking(measure)
        shown = [[name(k), *(value_text(of[m][k]) for m in measures)] for k in keys[: max(rows, 0)]]
        titles = [title.removesuffix(" importance") for title in measures.values()]
        out.table([noun, *titles], shown, names=1)
        if len(keys) > len(shown):
            out.text(f"... and {len(keys) - len(shown):,} more; --rows shows them")
        return {m: {name(key): of[m][key] for key in keys} for m in measures}

    out.data |= show(found, "Component", system.name_of)
    if len(system.types) > 1:
        out.data["by_type"] = show(found.by_type, "Type", str)
    out.data["sharp"] = found.is_sharp
    if plot:
        save_picture(plot, plot_network, system, found, measure=measure)
