"""`bddsig cuts`."""

import sys
from itertools import islice

from bddsig._cli.options.cuts import JSON_ROWS, ROWS, CutsOptions
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.diagram import plot_diagram
from bddsig._signature.display import number_text
from bddsig._support.output import check_writable

__all__ = ["run"]


def run(out: Output, asked: CutsOptions) -> None:
    """Carry out the command."""
    check_writable(asked.plot, keep=asked.file)
    if asked.plot:
        picture_format(asked.plot)
    problem = Problem(asked.file, asked.what, asked.reading)
    system, noun = problem.system, "paths" if asked.paths else "cuts"
    out.assume(problem.assumptions)
    limit, max_size = asked.limits.memory, asked.max_size
    find = system.min_paths if asked.paths else system.min_cuts
    count = system.count_min_paths if asked.paths else system.count_min_cuts
    if max_size is None:
        max_size = len(next(find(memory_limit=limit), ())) + 2
    counts = count(max_size, memory_limit=limit)
    sets = find(max_size, memory_limit=limit)
    most = (
        (JSON_ROWS if out.as_json else ROWS)
        if asked.rows is None
        else min(max(asked.rows, 0), sys.maxsize)
    )
    listed = [sorted(map(system.name_of, members)) for members in islice(sets, most)]
    left_out = sum(counts.values()) - len(listed)
    out.data |= {"max_size": max_size, "counts": counts, noun: listed, "not_listed": left_out}

    out.text()
    if not asked.paths and max_size:
        out.facts([("Single points of failure", f"{counts.get(1, 0):,}")])
    out.facts([("Searched", f"minimal {noun} of up to {max_size:,} components")])
    out.table(["Size", f"Minimal {noun}"], [(n, number_text(count)) for n, count in counts.items()])
    rows_shown = [(len(names), " + ".join(names) or "(the empty set)") for names in listed]
    out.table(["Size", "Components"], rows_shown, names=2)
    if left_out:
        out.text(f"... and {number_text(left_out)} more; --rows shows them")
    if asked.plot:
        save_picture(asked.plot, plot_diagram, system)
