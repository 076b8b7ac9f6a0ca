"""Networks that live in Python. Each is written as its tool would save it, for the same readers."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from bddsig._formats.source import Source, read_source
from bddsig._support.errors import InputError

__all__ = ["as_source", "is_readable"]


def _pandapower(net: Any, source: Source) -> None:
    tables = {
        name: {
            "_class": "DataFrame",
            "_object": table.to_json(orient="split", double_precision=15, default_handler=str),
        }
        for name, table in net.items()
        if hasattr(table, "columns") and not name.startswith(("res_", "_"))
    }
    source.data = json.dumps({"_class": "pandapowerNet", "_object": tables}).encode()


def _pypsa(network: Any, source: Source) -> None:
    with tempfile.TemporaryDirectory() as folder:
        network.export_to_csv_folder(folder)
        source.files = {file.stem: file.read_bytes() for file in sorted(Path(folder).glob("*.csv"))}


def _wntr(model: Any, source: Source) -> None:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    source.data = json.dumps(model.to_dict(), default=plain).encode()


def _table(frame: Any, source: Source) -> None:
    # An index that merely counts the rows is no column.
    has_index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    source.data = frame.to_csv(
        index=has_index, index_label=[n or "id" for n in frame.index.names]
    ).encode()


def _as_it_is(subject: Any, source: Source) -> None:
    source.live = subject


# By package and class, so that none of them is imported.
_WRITERS = {
    ("pandapower", "pandapowerNet"): _pandapower,
    ("pypsa", "Network"): _pypsa,
    ("wntr", "WaterNetworkModel"): _wntr,
    ("pypowsybl", "Network"): _as_it_is,
    ("geopandas", "GeoDataFrame"): _as_it_is,
    ("pandas", "DataFrame"): _table,
}


def _kind(subject: object) -> tuple[str, str] | None:
    kinds = ((own.__module__.partition(".")[0], own.__name__) for own in type(subject).__mro__)
    return next((kind for kind in kinds if kind in _WRITERS), None)


def is_readable(subject: object) -> bool:
    """Return whether this is a path, or an object that is read as its file would be."""
    return isinstance(subject, str | os.PathLike) or _kind(subject) is not None


def as_source(subject: Any, *, encoding: str | None = None, is_table: bool = False) -> Source:
    """Return the input that a path names, or that an object stands for."""
    if isinstance(subject, str | os.PathLike):
        return read_source(subject, encoding=encoding)
    if (kind := _kind(subject)) is None:
        raise InputError(
            "expected the path of a file, a DataFrame, or a network of pandapower, PyPSA, "
            f"pypowsybl or WNTR, not {type(subject).__name__}"
        )
    source = Source(f"<{kind[1]}>", b"")
    (_table if is_table and kind[0].endswith("pandas") else _WRITERS[kind])(subject, source)
    return source
