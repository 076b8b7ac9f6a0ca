"""Write a table of results: as CSV or a workbook for spreadsheets, or as GeoJSON for maps."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from bddsig._support.errors import InputError
from bddsig._support.output import csv_text, plain_text, replacing, write_text

__all__ = ["Shape", "check_table_file", "write_table"]

Shape: TypeAlias = Sequence[Sequence[float]] | None
"""One position for a point, or several for a line."""

_SUFFIXES = (".csv", ".xlsx", ".geojson")


def check_table_file(path: str | os.PathLike[str], decimal: str) -> str:
    """Return the suffix that tells the format, having checked it and the decimal mark."""
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        raise InputError(f"cannot save to {path}: end its name with .csv, .xlsx or .geojson")
    if decimal not in (".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    return suffix


def write_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, Sequence[Any]],
    shapes: Sequence[Shape] = (),
    decimal: str = ".",
) -> None:
    """Write columns in the format of the file's suffix. GeoJSON needs the rows' `shapes`."""
    suffix = check_table_file(path, decimal)
    rows = [list(map(_cell, row)) for row in zip(*columns.values(), strict=True)]
    if suffix == ".csv":
        write_text(path, _csv([list(columns), *rows], decimal))
    elif suffix == ".xlsx":
        _write_workbook(path, [list(columns), *rows])
    elif not any(shapes):
        raise InputError(f"cannot save to {path}: these rows have no positions; use .csv")
    else:
        features = (
            json.dumps(_feature(dict(zip(columns, row, strict=True)), shape), allow_nan=False)
            for row, shape in zip(rows, shapes, strict=True)
        )
        text = ",\n".join(features)
        write_text(path, f'{{"type": "FeatureCollection", "features": [\n{text}\n]}}\n')


def _cell(value: Any) -> str | float | None:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, list):
        return " + ".join(map(str, value))
    return value if isinstance(value, str | int | float | None) else str(value)


def _csv(rows: Iterable[Sequence[Any]], decimal: str) -> str:
    delimiter, other = ",;" if decimal == "." else ";,"

    def text(cell: Any) -> Any:
        if isinstance(cell, float):
            return repr(float(cell)).replace(".", decimal)
        return csv_text(cell, other) if isinstance(cell, str) else cell

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(text, row) for row in rows)
    # Without the mark, Excel reads the local code page.
    return "\ufeff" * (not stream.getvalue().isascii()) + stream.getvalue()


def _write_workbook(path: str | os.PathLike[str], rows: Iterable[Sequence[Any]]) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in rows:
        sheet.append([plain_text(cell) if isinstance(cell, str) else cell for cell in row])
    for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"  # and no formula, whatever it starts with
    sheet.freeze_panes = "A2"
    with replacing(path) as scratch:
        book.save(scratch)


def _feature(properties: dict[str, Any], shape: Shape) -> dict[str, Any]:
    geometry = shape and {
        "type": "LineString" if shape[1:] else "Point",
        "coordinates": shape if shape[1:] else shape[0],
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties}
