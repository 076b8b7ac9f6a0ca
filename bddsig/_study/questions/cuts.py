"""`Study.cuts`."""

import functools
from itertools import islice

from bddsig._analyses.cuts.small import LARGEST
from bddsig._analyses.engines.choice import obstacle
from bddsig._pictures.canvas import save_picture
from bddsig._signature.display import number_text
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import JSON_ROWS, ROWS, CutsOptions
from bddsig._study.problem import Problem
from bddsig._support.memory import resolve_limit

__all__ = ["answer"]


def answer(out: Findings, problem: Problem, asked: CutsOptions) -> None:
    """Answer the question."""
    system, noun = problem.system, "paths" if asked.paths else "cuts"
    out.assume(problem.assumptions)
    limit, max_size = asked.limits.memory, asked.max_size
    find = system.min_paths if asked.paths else system.min_cuts
    count = system.count_min_paths if asked.paths else system.count_min_cuts
    if max_size is None:
        max_size = (least := len(next(find(memory_limit=limit), ()))) + 2
        if not asked.paths and obstacle(structure_of(system), resolve_limit(limit)):
            max_size = max(least, min(max_size, LARGEST))  # larger ones need the diagram
    counts = count(max_size, memory_limit=limit)
    total = sum(counts.values())
    most = [usual if asked.rows is None else max(asked.rows, 0) for usual in (ROWS, JSON_ROWS)]

    def first(count: int) -> list[list[str]]:
        sets = islice(find(max_size, memory_limit=limit), min(count, total))
        return [sorted(map(system.name_of, members)) for members in sets]

    listed, in_all = first(most[0]), functools.cache(lambda: first(most[1]))
    left_out = total - len(listed)
    out.data |= {"max_size": max_size, "counts": counts, noun: in_all}
    out.data["not_listed"] = max(total - most[1], 0)
    out.tables[noun] = lambda: {"size": [*map(len, in_all())], "components": in_all()}

    out.text()
    if not asked.paths and max_size:
        out.say("Single points of failure", f"{counts.get(1, 0):,}")
    out.say("Searched", f"minimal {noun} of up to {max_size:,} components")
    out.table(["Size", f"Minimal {noun}"], [(n, number_text(count)) for n, count in counts.items()])
    rows_shown = [(len(names), " + ".join(names) or "(the empty set)") for names in listed]
    out.table(["Size", "Components"], rows_shown, names=2)
    if left_out:
        out.text(f"... and {number_text(left_out)} more; --rows shows them")
    if asked.plot:
        from bddsig._pictures.diagram import plot_diagram

        save_picture(asked.plot, plot_diagram, system)
