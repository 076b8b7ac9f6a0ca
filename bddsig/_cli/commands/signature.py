"""`bddsig signature`."""

from pathlib import Path
from typing import Annotated

import numpy as np

from bddsig._cli.options import Effort, File, Plot, Reading, What, option
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._formats.signatures import save_signature
from bddsig._pictures import plot_signature
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._signature.display import number_text
from bddsig._signature.signature import Signature
from bddsig._support.errors import InputError
from bddsig._support.output import check_writable

__all__ = ["signature"]

_MOST_EXACT_ROWS = 300


def signature(
    out: Output,
    file: File,
    what: What,
    reading: Reading,
    effort: Effort,
    exact: Annotated[bool, option("Give whole-number counts and fractions.", "--exact")] = False,
    samaniego: Annotated[bool, option("Give Samaniego's signature too.", "--samaniego")] = False,
    output: Annotated[
        Path | None, option("Save every cell: .csv or .json.", "-o", "--output", metavar="FILE")
    ] = None,
    plot: Plot = None,
) -> None:
    """Compute the chance that the system works, given how many of each type work."""
    check_writable(output, plot, keep=file)
    if output and not output.name.lower().endswith((".csv", ".json", ".json.gz")):
        raise InputError(f"cannot save to {output}: end its name with .csv, .json or .json.gz")
    if plot:
        picture_format(plot)
    effort.check_seed()
    problem = Problem(file, what, reading)
    out.assume(problem.assumptions)
    found = problem.signature(effort, exact=exact)
    if output and output.suffix.lower() == ".csv":
        found.to_csv(output)
    elif output:
        save_signature(found, output)

    out.text(f"\n{found!r}")
    out.data |= {"method": found.method, "types": found.types, "sizes": found.sizes}
    tables = {name: table.works for name, table in found._tables().items()}
    out.data |= {"values" if name == "value" else name: table for name, table in tables.items()}
    if effort.is_limited:
        out.data |= {"lower": found.lower, "upper": found.upper}
    if found.method == "estimate":
        out.data |= {"samples": found.samples, "confidence": found.confidence}
    if exact:
        _show_exact(out, found)
    if samaniego:
        masses = out.data["samaniego"] = found.samaniego(exact=exact)
        rows = [(j, number_text(mass)) for j, mass in enumerate(masses.tolist(), 1) if mass]
        out.table(["Failure number", "Chance that it stops the system"], rows)
    if plot:
        save_picture(plot, plot_signature, found)


def _show_exact(out: Output, found: Signature) -> None:
    names = ("counts", "fractions") if found.is_precise else ("lower_fractions", "upper_fractions")
    tables = {name: getattr(found, name) for name in names}
    out.data |= tables
    if found.lower.size > _MOST_EXACT_ROWS:
        out.text("The exact numbers are too many to show: use --json, or -o with a file.")
        return
    rows = [
        [*cell, *(number_text(table[cell]) for table in tables.values())]
        for cell in np.ndindex(found.lower.shape)
    ]
    out.table([*map(str, found.types), *names], rows)
