"""A copy of a map's files that GDAL can safely open.

GDAL follows references to other files and to the web. So it is shown only a copy of the data set,
under plain names in a folder of its own, and only formats that were told by their content.
"""

import contextlib
import json
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from bddsig._formats.graph_reader.detection import map_kind
from bddsig._formats.graphs.maps import geojson
from bddsig._formats.json_text import parse_json
from bddsig._formats.source import PARTS, Source
from bddsig._support.errors import require

__all__ = ["StoredLayer", "copy_layers", "open_options"]

_XML = (".gml", ".kml")  # either may pass for the other
_REFERENCES = re.compile(
    rb"OGRVRT|OGRWFS|WFS_Capabilities|gdal_streamed_alg|<!ENTITY|<!DOCTYPE", re.I
)
_ACTIVE_SQL = re.compile(r"virtual(?!\W|spatialindex|elementary|knn)|ogr_\w+\W*\(|recursive", re.I)


class StoredLayer(NamedTuple):
    """A layer of a file that pyogrio is to open, or a GeoJSON file."""

    file: Path | bytes
    layer: str = ""
    shape: str | None = "Unknown"


def copy_layers(source: Source, folder: Path) -> Iterator[tuple[str, StoredLayer]]:
    """Copy the data set to the folder, and yield its layers with their names."""
    files = source.members or {source.name.removesuffix(".gz"): source.data}
    by_name = {name.lower(): data for name, data in files.items()}
    seen: set[object] = set()
    for number, (name, data) in enumerate(files.items()):
        place, found = PurePosixPath(name), list[tuple[str, StoredLayer]]()
        if kind := map_kind(name, data):
            suffix, title = kind
            if place.suffix.lower() == ".shx" or (suffix == ".gdbtable" and place.parent in seen):
                continue
            pyogrio = require("pyogrio", "gis", f"{source.name} is {title}, which")
            path = folder / f"map{number}{suffix.replace('.gdbtable', '.gdb')}"
            if suffix == ".gdbtable":
                seen.add(place.parent)
                _copy_database(files, place.parent, path)
            else:
                _copy(source, data, path)
            for other in PARTS.get(suffix, ()):
                if (part := by_name.get(str(place.with_suffix(other)).lower())) is not None:
                    path.with_suffix(other).write_bytes(part)
                elif other in (".shx", ".dbf", ".mid"):
                    raise source.error(f"this is {title}, but {place.stem}{other} is not with it")
            listed = _xml_layers(pyogrio, path) if suffix in _XML else pyogrio.list_layers(path)
            found = [
                (place.stem if layer == path.stem else layer, StoredLayer(path, layer, shape))
                for layer, shape in listed
            ]
        elif name.lower().endswith(".geojson"):
            found = [(place.stem, StoredLayer(data))]
        for layer, stored in found:
            yield f"{place.with_suffix('')}/{layer}" if layer in seen else layer, stored
            seen.add(layer)


def open_options(path: Path) -> dict[str, str]:
    """Return what keeps GDAL from fetching the schemas and links of GML."""
    if path.suffix not in _XML:
        return {}
    (registry := path.with_name("registry.xml")).write_text("<gml_registry/>")
    return {"DOWNLOAD_SCHEMA": "NO", "SKIP_RESOLVE_ELEMS": "ALL", "REGISTRY": str(registry)}


def _xml_layers(pyogrio: Any, path: Path) -> list[tuple[str, str]]:
    """List the layers one by one, since `list_layers` takes no options."""
    layers: list[tuple[str, str]] = []
    with contextlib.suppress(pyogrio.errors.DataLayerError):
        while True:
            info = pyogrio.read_info(path, layer=len(layers), **open_options(path))
            layers.append((info["layer_name"], info["geometry_type"]))
    return layers


def _copy_database(files: dict[str, bytes], folder: PurePosixPath, path: Path) -> None:
    path.mkdir()
    for name, data in files.items():
        place = PurePosixPath(name)
        if place.parent == folder and re.fullmatch(r"\w+\.gdbtabl[ex]", place.name):
            (path / place.name).write_bytes(data)


def _copy(source: Source, data: bytes, path: Path) -> None:
    """Write a file, less any address of a coordinate system. Refuse one that names other files."""
    if path.suffix.endswith("json"):
        data = json.dumps(parse_json(Source(source.name, data), _drop_address)).encode()
    if _REFERENCES.search(data, 0, 2**16 if path.suffix in _XML else 2**11):
        raise source.error("it refers to other files, which are not opened: save it as GeoPackage")
    path.write_bytes(data)
    if path.suffix in (".gpkg", ".sqlite"):
        with contextlib.closing(sqlite3.connect(path)) as database:
            # A view could compute without end, and a virtual table could open any file.
            query = (
                "SELECT name, sql FROM sqlite_master WHERE type = 'view' OR sql LIKE '%virtual%'"
            )
            for name, sql in database.execute(query).fetchall():
                if _ACTIVE_SQL.search(sql.partition("(")[0] if _is_plain_table(sql) else sql):
                    raise source.error(f"{name!r} is no stored table: save the layers anew")


def _is_plain_table(sql: str) -> bool:
    return sql.upper().startswith("CREATE TABLE")


def _drop_address(item: dict[str, Any]) -> None:
    for key in [key for key in item if key.lower() == "crs"]:
        name = geojson.system_of({"crs": item.pop(key)})
        if name and re.fullmatch(r"[\w:]+", name):
            item["crs"] = {"type": "name", "properties": {"name": name}}
