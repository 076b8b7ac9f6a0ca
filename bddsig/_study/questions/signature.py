"""`Study.signature`."""

import numpy as np

from bddsig._formats.signatures import save_signature
from bddsig._pictures.canvas import save_picture
from bddsig._signature.display import number_text
from bddsig._signature.signature import Signature, tables_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import SignatureOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Records
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["answer"]

_MOST_EXACT_ROWS = 300


def answer(out: Findings, problem: Problem, asked: SignatureOptions) -> None:
    """Answer the question."""
    if asked.output and not asked.output.name.lower().endswith((".csv", ".json", ".json.gz")):
        raise InputError(
            f"cannot save to {asked.output}: end its name with .csv, .json or .json.gz"
        )
    asked.effort.check_seed()
    out.assume(problem.assumptions)
    found = problem.signature(asked.effort, exact=asked.exact)
    if asked.output and asked.output.suffix.lower() == ".csv":
        found.to_csv(asked.output)
    elif asked.output:
        save_signature(found, asked.output)

    out.text(f"\n{found!r}")
    out.data |= {"method": found.method, "types": found.types, "sizes": found.sizes}
    tables = {name: table.works for name, table in tables_of(found).by_name.items()}
    out.data |= {"values" if name == "value" else name: table for name, table in tables.items()}
    if asked.effort.is_limited:
        out.data |= {"lower": found.lower, "upper": found.upper}
    if found.method == "estimate":
        out.data |= {"samples": found.samples, "confidence": found.confidence}
    out.objects["signature"], out.tables["cells"] = found, lambda: _cells(found, tables)
    if asked.exact:
        _show_exact(out, found)
    if asked.samaniego:
        masses = out.data["samaniego"] = found.samaniego(exact=asked.exact)
        rows = [(j, number_text(mass)) for j, mass in enumerate(masses.tolist(), 1) if mass]
        out.table(["Failure number", "Chance that it stops the system"], rows)
    if asked.plot:
        from bddsig._pictures.signature import plot_signature

        save_picture(asked.plot, plot_signature, found)


def _cells(found: Signature, tables: dict[str, Floats]) -> Records:
    counts = np.indices(found.lower.shape).reshape(len(found.types), found.lower.size).tolist()
    values = {name: table.ravel().tolist() for name, table in tables.items()}
    # A type may have the name of a table.
    names = (f"{label} working" if label in values else str(label) for label in found.types)
    return dict(zip(names, counts, strict=True)) | values


def _show_exact(out: Findings, found: Signature) -> None:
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
