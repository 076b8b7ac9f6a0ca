"""Shapefiles, GeoPackage and other maps, through pyogrio; and GeoDataFrames."""

import contextlib
import math
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bddsig._formats.geometry.features import Feature, Shape, add_layer
from bddsig._formats.geometry.parts import paths_of
from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft, present
from bddsig._formats.graph_reader.link_columns import read_link_columns
from bddsig._formats.graph_reader.sheets import names_another_network
from bddsig._formats.graphs.maps import geojson
from bddsig._formats.graphs.maps.data_sets import StoredLayer, copy_layers, open_options
from bddsig._formats.graphs.water.wntr import adopt_layer
from bddsig._formats.source import MAX_DEPTH, MAX_WORDS, Source
from bddsig._formats.tables.book import chosen_tables
from bddsig._support.errors import BddsigError, BddsigWarning, listing

__all__ = ["read"]

_KINDS = ("Point", "LineString", "LineString", "Polygon")  # by shapely's numbers
_BYTES_A_FEATURE, _BYTES_A_CELL, _BYTES_A_BYTE = 1500, 40, 8
_BATCH = 5000  # features


def read(draft: Draft) -> None:
    """Fill in the draft."""
    if (frame := draft.source.live) is not None:
        table = frame.drop(columns=frame.geometry.name)
        table = table.reset_index() if table.index.name not in (None, *table) else table
        cells = table.astype(object).where(table.notna(), None)
        columns = {str(name): column.tolist() for name, column in cells.items()}
        _add(draft, [np.array(frame.geometry)], columns, frame.crs and frame.crs.to_wkt())
        read_link_columns(draft)
        return
    log = Path(f"{draft.source.path}-wal")
    if log.is_file() and log.stat().st_size:
        draft.source.warn("it is open in another program, whose last edits are not read: close it")
    with tempfile.TemporaryDirectory() as folder, _library_errors(draft.source):
        layers = dict(copy_layers(draft.source, Path(folder)))
        draft.source.release()
        parts = []
        for name in _choose(draft, layers):
            stored = layers[name]
            source = draft.source.part(name) if len(layers) > 1 else draft.source
            if isinstance(stored.file, bytes):
                source = Source(source.name, stored.file, encoding=draft.options.encoding)
                source.warnings = draft.source.warnings
            parts.append(part := Draft(source, draft.options))
            part.title, part.format = name, draft.format
            if isinstance(stored.file, bytes):
                geojson.read(part)
            else:
                _read_layer(part, stored.file, stored.layer)
            read_link_columns(part)
            part.read = [f"layer {name!r}: {note}" for note in part.read or ["points"]]
    draft.absorb(parts)


@contextlib.contextmanager
def _library_errors(source: Source) -> Iterator[None]:
    """Pass on what GDAL has to say, as errors and warnings about the file."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except (BddsigError, MemoryError):
        raise
    except UnicodeDecodeError:
        raise source.error("not UTF-8: name the code page with encoding (--encoding)") from None
    except Exception as error:  # pyogrio, shapely and sqlite3 each have kinds of their own
        raise source.error(f"not a readable map: {_pathless(error)}") from None
    finally:
        for warning in caught:
            if issubclass(warning.category, BddsigWarning):
                warnings.warn(warning.message, stacklevel=1)
            elif warning.category is RuntimeWarning and "open option" not in str(warning.message):
                source.warn(f"GDAL: {_pathless(warning.message)}")


def _pathless(said: object) -> str:
    return re.sub(r"\S*[/\\]map\d+", "map", str(said)).partition("; It might help")[0]


def _choose(draft: Draft, layers: dict[str, StoredLayer]) -> list[str]:
    """Return the layers that are asked for, or else all of lines and points in the network."""
    if draft.options.sheet:
        chosen = chosen_tables(draft.source, draft.options.sheet, list(layers))
    else:
        drawn = [name for name, own in layers.items() if own.shape and "Polygon" not in own.shape]
        chosen = [name for name in drawn if not names_another_network(name)] or drawn
        if doubtful := [name for name in drawn if name not in chosen]:
            draft.source.warn(
                f"the layer {listing(doubtful)} is not read: name all the layers of the network "
                "with sheet='A,B' (--sheet A,B)"
            )
    if not chosen:
        raise draft.source.error(f"none of its layers has lines or points: {listing(layers)}")
    if others := [name for name in layers if name not in chosen]:
        draft.unread.append(f"layer{'s' * (len(others) > 1)} {listing(others, 12)}")
    return chosen


def _read_layer(draft: Draft, path: Path, layer: str) -> None:
    import pyogrio.raw
    import shapely

    source, options = draft.source, open_options(path) | {"layer": layer}
    if draft.options.encoding and path.suffix in (".shp", ".mif"):
        options["encoding"] = draft.options.encoding
    info = pyogrio.read_info(path, force_feature_count=True, **options)
    count, cells = info["features"], info["features"] * len(info["fields"])
    if count > MAX_LINKS or cells > MAX_WORDS:
        raise source.limit(f"it passes the limit of {MAX_LINKS:,} features or {MAX_WORDS:,} cells")
    source.check_room(_BYTES_A_FEATURE * count + _BYTES_A_CELL * cells)
    meta, numbers, shapes, fields = pyogrio.raw.read(
        path, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    columns = {}
    for name, kind, field in zip(meta["fields"], meta["dtypes"], fields, strict=True):
        # Whole numbers and flags become floats if some are missing.
        own = bool if kind == "bool" else int if kind.startswith("int") else None
        columns[name] = [None if v != v else own(v) if own else v for v in field.tolist()]
    if info["fid_column"]:
        columns.setdefault(info["fid_column"], numbers.tolist())
    shapes = np.full(len(numbers), None) if shapes is None else shapes
    source.check_room(_BYTES_A_BYTE * sum(map(len, filter(None, shapes))))
    batches = (shapely.from_wkb(shapes[i : i + _BATCH]) for i in range(0, len(shapes), _BATCH))
    _add(draft, batches, columns, meta["crs"])


def _add(
    draft: Draft, batches: Iterable[Any], columns: dict[str, list[Any]], system: str | None
) -> None:
    geometries = (shapes for batch in batches for shapes in _shapes(draft.source, batch))
    rows = zip(geometries, *columns.values(), strict=True)
    features = (
        Feature(present(zip(columns, map(_plain, cells), strict=True)), number, shapes)
        for number, (shapes, *cells) in enumerate(rows, 1)
    )
    add_layer(draft, features, system)
    adopt_layer(draft)
    if system is None:
        draft.read.append("no coordinate system is stated: degrees are assumed if they fit")


def _plain(cell: object) -> object:
    return cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell


def _shapes(source: Source, geometries: Any) -> Iterable[list[Shape]]:
    """Return the points, lines and polygons of each geometry."""
    import shapely

    parts, owners = geometries, np.arange(len(geometries))
    for _ in range(MAX_DEPTH):
        parts, inner = shapely.get_parts(parts, return_index=True)
        owners = owners[inner]
        if (kinds := shapely.get_type_id(parts)).max(initial=0) < len(_KINDS):
            break
    else:
        raise source.too_deep()
    found: list[list[Shape]] = [[] for _ in geometries]
    for owner, kind, path in zip(owners.tolist(), kinds.tolist(), paths_of(parts), strict=True):
        if not math.isfinite(sum(map(sum, path))):
            raise source.error("a position is not a finite number")
        found[owner] += [(_KINDS[kind], path)] if path else []
    return found
