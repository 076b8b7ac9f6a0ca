"""The graph formats, and how a file's format is told. A new format is a module and a line here."""

import importlib
import re
from collections.abc import Callable
from types import ModuleType
from typing import Literal, NamedTuple

from bddsig._formats.graph_reader import detection
from bddsig._formats.graph_reader.detection import has_root, is_grid_model, is_map, matches
from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft
from bddsig._formats.graph_reader.link_columns import read_link_columns
from bddsig._formats.graph_reader.sheets import read_tables
from bddsig._formats.graph_reader.unread_formats import refuse_known_format
from bddsig._formats.source import Source
from bddsig._formats.tables.book import is_book
from bddsig._formats.tables.columns import heads_links
from bddsig._formats.xml import root_name
from bddsig._support.errors import InputError, suggestion

__all__ = ["FORMATS", "TABLE_FORMATS", "check_options", "fill", "other_content"]


class Format(NamedTuple):
    """A format, whose `module` has a function `read` that fills in a draft.

    `extensions` decide when no format `recognises` the content, and also serve as other names.
    `bytes_a_word` is the least memory that reading takes for each of `Source.words`, and each of
    the `link_signs` in the text stands for about one link.
    """

    name: str
    module: str
    recognises: Callable[[Draft], object]
    extensions: tuple[str, ...] = ()
    bytes_a_word: int = 0
    link_signs: tuple[str, ...] = ()


def _load(module: str) -> ModuleType:
    """Import a reader. All of them together would slow the start of every command."""
    return importlib.import_module(f"bddsig._formats.graphs.{module}")


_JSON_NAMES = ("node-link", "node-link-json", "cyjs")
_GRAPHML = Format("graphml", "graphml", has_root("graphml"), (), 70, ("<edge ",))
_PANDAPOWER = Format("pandapower", "power.pandapower", detection.is_pandapower, (), 20)
_EXCEL = Format("excel", "link_table", lambda draft: is_book(draft.source), ("xlsx", "xlsm"))
_MATRIX = Format(
    "matrix", "matrix", lambda d: _load("matrix").recognises(d), ("csv-matrix", "adjacency")
)
# Each is tried in turn. Tables have no sign of their own, so they take what is left.
_SIGNED = (
    _GRAPHML,
    Format("gexf", "gexf", has_root("gexf"), (), 70, ("<edge ",)),
    Format("sndlib-xml", "sndlib_xml", has_root("network"), (), 70, ("<link ",)),
    _PANDAPOWER,
    Format("geojson", "maps.geojson", detection.is_geojson, (), 30, ('"LineString"',)),
    Format("json", "node_link", matches(detection.JSON), _JSON_NAMES, 50, ('"source"', '"from"')),
    Format("dot", "dot", matches(detection.DOT), ("gv",), 100, ("--", "->")),
    Format("gml", "gml", matches(detection.GML), (), 80, ("source ",)),
    Format("pajek", "pajek", matches(detection.PAJEK), ("net", "paj"), 100),
    Format("sndlib", "sndlib", matches(detection.SNDLIB), ("sndlib-native",), 70),
    Format("epanet", "water.epanet", matches(detection.EPANET), ("inp",), 70),
    Format("matpower", "power.matpower", matches(detection.MATPOWER), ("m",), 30),
    Format("psse", "power.psse", detection.is_psse, ("raw",), 10),
    Format("opendss", "power.opendss", detection.is_opendss, ("dss",), 20),
    Format("sif", "sif", lambda draft: draft.source.suffix == ".sif", (), 150),
)
# Another library reads these, and they need not be text.
_GRID_NAMES, _MAP_NAMES = ("cgmes", "xiidm", "ucte"), ("shapefile", "shp", "geopackage", "gpkg")
_GRID_MODEL = Format("powsybl", "power.powsybl", lambda d: is_grid_model(d.source), _GRID_NAMES)
_GIS = Format("gis", "maps.gis", lambda draft: is_map(draft.source), _MAP_NAMES)
_BOOKS = (_PANDAPOWER, Format("pypsa", "power.pypsa", detection.is_pypsa))
_TABLES = (
    _MATRIX,
    _EXCEL,
    Format(
        "edgelist", "edgelist", lambda d: _load("edgelist").recognises(d), ("edges", "edge-list")
    ),
    Format("csv", "link_table", lambda draft: True, ("tsv", "csv-edges")),
)
FORMATS = {entry.name: entry for entry in (*_SIGNED, _GIS, _GRID_MODEL, *_BOOKS, *_TABLES)}
TABLE_FORMATS = tuple(entry.name for entry in (*_TABLES, *_BOOKS))
_BY_ANY_NAME = {name: f for f in FORMATS.values() for name in (f.name, *f.extensions)}

_GALILEO = re.compile(r'^[ \t]*toplevel[ \t]+(?:"[^"\n]*"|\w+)[ \t]*;', re.I | re.M)
_TOML = re.compile(
    r"""(?:\s++|#.*+|\[\[?(?!TITLE)[\w."' -]++\]\]?)*+[\w."'-]++[ \t]*=[ \t]*["'\[{\dtf]"""
)
_SIGNATURE = re.compile(r'\s*\{(?=.*"sizes"\s*:)(?!.*"(?:links|edges)"\s*:)', re.S)
_CURES = {"fault tree": "load", "model": "load", "signature": "load_signature"}


def other_content(source: Source) -> Literal["fault tree", "model", "signature"] | None:
    """Return what the input holds, if it is one of bddsig's other kinds of file."""
    if is_map(source) or is_grid_model(source):
        return None
    refuse_known_format(source)
    if is_book(source):
        return None
    if root := root_name(source):
        return "fault tree" if root == "opsa-mef" else None
    text = source.preview
    if '"sizes"' in text and _SIGNATURE.match(text):
        return "signature"
    if _TOML.match(text) and not re.search(r"\.bus[ \t]*=", text):
        return "model"
    if "toplevel" in text.lower() and _GALILEO.search(text):
        return "fault tree"
    return None


def fill(draft: Draft, *, may_be_nodes: bool = False) -> None:
    """Read one input in the format that the options name, or else its content or extension.

    If it `may_be_nodes`, a table without columns for ends is set aside as one of nodes.
    """
    source, name = draft.source, draft.options.format
    if name is not None and name.lower() not in _BY_ANY_NAME:
        raise InputError(f"{name!r} is no graph format{suggestion(name, FORMATS)}")
    chosen = _BY_ANY_NAME[name.lower()] if name else _choose(draft)
    if is_book(source) and chosen not in _BOOKS and (chosen in _TABLES or source.files):
        read_tables(draft, lambda part: _read(part, _MATRIX if _is_matrix(part, name) else _EXCEL))
        draft.format = draft.format.replace("excel", "csv") if source.files else draft.format
    elif (
        may_be_nodes
        and chosen in _TABLES
        and not any(heads_links(r.cells) for r in draft.split().top)
    ):
        draft.format, draft.node_tables = chosen.name, [(draft.title, draft.split())]
    else:
        _read(draft, chosen)


def _is_matrix(part: Draft, name: str | None) -> bool:
    is_open = name is None or _BY_ANY_NAME[name.lower()] is _MATRIX
    return is_open and bool(name or _MATRIX.recognises(part))


def _read(draft: Draft, chosen: Format) -> None:
    if not is_book(draft.source) and chosen not in (_GIS, _GRID_MODEL):
        if sum(map(draft.source.preview.count, chosen.link_signs)) > MAX_LINKS:
            raise draft.source.limit(f"the links pass the limit of {MAX_LINKS:,}")
        draft.source.check_room(chosen.bytes_a_word * draft.source.words)
    draft.format = chosen.name
    _load(chosen.module).read(draft)
    if chosen is not _GIS:  # whose layers each have their own
        read_link_columns(draft)


def _choose(draft: Draft) -> Format:
    source = draft.source
    if found := next((f for f in (_GRID_MODEL, _GIS) if f.recognises(draft)), None):
        return found
    content: str | None = other_content(source)
    if is_book(source):
        is_plain = draft.options.columns or draft.options.header is not None
        return next((f for f in _BOOKS if not is_plain and f.recognises(draft)), _EXCEL)
    if not source.preview.strip():
        raise source.error("the file is empty")
    if not content and (found := next((f for f in _SIGNED if f.recognises(draft)), None)):
        return found
    if content := content or {".toml": "model", ".dft": "fault tree"}.get(source.suffix):
        raise source.error(f"this is a {content}, not a graph: read it with {_CURES[content]}")
    if root := root_name(source):
        raise source.error(f"XML with the root <{root}> is not GraphML, GEXF or SNDlib")
    if source.preview.lstrip().startswith(("<?", "<!")):
        return _GRAPHML  # whose parser says what is wrong with the XML
    if (found := _BY_ANY_NAME.get(source.suffix[1:])) in _SIGNED and not _is_table(draft):
        return found
    return next(entry for entry in _TABLES if entry.recognises(draft))


def check_options(draft: Draft) -> None:
    """Refuse an option that can have no effect on the formats that were read."""
    formats = set(draft.format.split(", "))
    has_table = any(entry.name in formats for entry in _TABLES)
    applies = {"columns": has_table or bool(draft.layers), "header": has_table}
    applies["sheet"] = is_book(draft.source) or not formats.isdisjoint(
        ["excel", "pandapower", "gis"]
    )
    applies["period"] = "pypsa" in formats
    applies["snap"] = bool(draft.layers)
    for name, fits in applies.items():
        if not fits and getattr(draft.options, name) is not None:
            raise draft.source.error(f"this is a {draft.format} file, which takes no {name!r}")


def _is_table(draft: Draft) -> bool:
    """Return whether the text is plainly rows of names, whatever its extension says."""
    lines = [line for line in draft.source.preview[:5000].split("\n")[:-1] if line.strip()]
    rows = [re.split(r"[,;\s]+", line.strip()) for line in lines if line[0] not in "#%"]
    is_plain = all(re.fullmatch(r"\w[\w.-]*", cell) for row in rows for cell in row)
    return is_plain and len(rows) > 1 and len({*map(len, rows)}) == 1 and len(rows[0]) > 1
