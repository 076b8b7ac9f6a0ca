"""`bddsig cuts`."""

import sys
from itertools import islice
from typing import Annotated

from bddsig._cli.options import File, Limits, Plot, Reading, What, option
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._pictures import plot_diagram
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._signature.display import number_text
from bddsig._structures.diagnosis.minimal import count_minimal_sets, minimal_sets
from bddsig._support.output import check_writable

__all__ = ["cuts"]

_ROWS, _JSON_ROWS = 40, 100_000


def cuts(
    out: Output,
    file: File,
    what: What,
    reading: Reading,
    limits: Limits,
    paths: Annotated[bool, option("List minimal paths instead.", "--paths")] = False,
    max_size: Annotated[
        int | None, option("Go up to this size; else two above the smallest.", metavar="N")
    ] = None,
    rows: Annotated[
        int | None, option(f"List this many ({_ROWS}, or {_JSON_ROWS:,} in JSON).", metavar="N")
    ] = None,
    plot: Plot = None,
) -> None:
    """List the smallest sets whose failure stops the system. --plot draws its diagram."""
    check_writable(plot, keep=file)
    if plot:
        picture_format(plot)
    problem = Problem(file, what, reading)
    system, noun = problem.system, "paths" if paths else "cuts"
    out.assume(problem.assumptions)
    if max_size is None:
        first = minimal_sets(system, None, cuts=not paths, memory_limit=limits.memory)
        max_size = len(next(first, ())) + 2
    counts = count_minimal_sets(system, max_size, cuts=not paths, memory_limit=limits.memory)
    sets = minimal_sets(system, max_size, cuts=not paths, memory_limit=limits.memory)
    most = (
        (_JSON_ROWS if out.as_json else _ROWS) if rows is None else min(max(rows, 0), sys.maxsize)
    )
    listed = [sorted(map(system.name_of, members)) for members in islice(sets, most)]
    left_out = sum(counts.values()) - len(listed)
    out.data |= {"max_size": max_size, "counts": counts, noun: listed, "not_listed": left_out}

    out.text()
    if not paths and max_size:
        out.facts([("Single points of failure", f"{counts.get(1, 0):,}")])
    out.facts([("Searched", f"minimal {noun} of up to {max_size:,} components")])
    out.table(["Size", f"Minimal {noun}"], [(n, number_text(count)) for n, count in counts.items()])
    rows_shown = [(len(names), " + ".join(names) or "(the empty set)") for names in listed]
    out.table(["Size", "Components"], rows_shown, names=2)
    if left_out:
        out.text(f"... and {number_text(left_out)} more; --rows shows them")
    if plot:
        save_picture(plot, plot_diagram, system)
