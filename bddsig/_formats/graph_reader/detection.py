"""How each format is told by its content, without loading its reader."""

import functools
import re
from collections.abc import Callable

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.source import Source
from bddsig._formats.tables.book import is_book
from bddsig._formats.xml import root_name
from bddsig._support.spelling import name_key

__all__ = [
    "DOT",
    "EPANET",
    "GML",
    "JSON",
    "MATPOWER",
    "PAJEK",
    "PYPSA_BRANCHES",
    "SNDLIB",
    "grid_model_kind",
    "has_root",
    "is_geojson",
    "is_grid_model",
    "is_map",
    "is_opendss",
    "is_pandapower",
    "is_psse",
    "is_pypsa",
    "map_kind",
    "matches",
]

_DOT_GAP = r"(?:\s++|//[^\n]*+|#[^\n]*+|/\*(?s:.*?)\*/)*+"
_DOT_NAME = r'"(?:[^"\\]++|\\(?s:.))*+"|(?:[-\w.%]|[^\x00-\x7f\s])++'
_GAP = r"(?:\s++|#.*+)*+"

DOT = (
    rf"(?i)\A{_DOT_GAP}(?:strict\b{_DOT_GAP})?(?:di)?graph\b{_DOT_GAP}(?:{_DOT_NAME})?{_DOT_GAP}\{{"
)
GML = rf'(?i)\A(?:{_GAP}\w++[ \t]++(?:"[^"]*+"|[\w.]++))*+{_GAP}graph{_GAP}\['
JSON = r'\A\s*+(?:\{\s*+["}]|\[\s*+[\[{])'
PAJEK = r"(?i)\A(?:\s++|[%#].*+|/\*.*+)*+\*[ \t]*(?:network|vertices)\b"
SNDLIB = rf"(?i)\A{_GAP}(?:\?SNDlib native|(?:META|NODES)\s*+\()"
EPANET = r"(?im)^[ \t]*+\[(?:JUNCTIONS|RESERVOIRS|TANKS|PIPES)\]"
MATPOWER = r"(?m)^[ \t]*+(?:\w++\.)?(?:bus|branch)[ \t]*=\s*+\["
PYPSA_BRANCHES = ("lines", "transformers", "links")

_PSSE = (
    r"\A(?:\s*+@!.*+)*+\s*+[01][ \t]*[, \t][ \t]*+[\d.]++[ \t]*+(?:[,/ \t].*+)?\n",  # the header
    r"""(?m)^[ \t]*+\d++[ \t,]++['"]""",  # a bus
    r"(?m)^[ \t]*+(?:0[ \t]*+(?:/.*)?|Q[ \t]*)$",  # the end of a section
)
_GEOJSON = r'"type"\s*:\s*"(?:Feature|FeatureCollection|(?:Multi)?LineString)"'
_MAPS = {
    ".shp": ("a shapefile", rb"\0\0\x27\x0a"),
    ".gpkg": ("a GeoPackage", rb"SQLite format 3\0(?s:.{52})GP"),
    ".sqlite": ("an SQLite database", rb"SQLite format 3\0"),
    ".fgb": ("FlatGeobuf", rb"fgb.fgb"),
    ".gdbtable": ("a file geodatabase", rb"(?!)"),
    ".mif": ("MapInfo's MIF", rb"(?i)\s*version\s+\d+\s(?s:.*?)\n\s*columns\s"),
    ".kml": ("KML", rb"(?:\xef\xbb\xbf)?\s*<(?s:.*?)(?<=<)kml[\s>]"),
    ".gml": ("geographic GML", rb"(?:\xef\xbb\xbf)?\s*<(?s:.*?)(?<=[<:])FeatureCollection[\s>]"),
    ".topojson": ("TopoJSON", rb'(?:\xef\xbb\xbf)?\s*\{(?s:.*?)"type"\s*:\s*"Topology"'),
    ".json": ("Esri JSON", rb'(?:\xef\xbb\xbf)?\s*\{(?s:.*?)"geometryType"\s*:\s*"esri'),
    ".dxf": ("a DXF drawing", rb"\s*(?:999\s.*\s+)?0\s+SECTION\s"),
}
_GRID_MODELS = {
    ".xml": ("CGMES", rb"(?s:.*?)<rdf:RDF[^>]*(?:iec\.ch/TC57|cim\.ucaiug\.io)"),
    ".xiidm": ("XIIDM", rb"(?s:.*?)<(?:\w+:)?network\s[^>]*(?:powsybl\.org|itesla_project\.eu)"),
    ".uct": ("UCTE", rb"(?:\xef\xbb\xbf)?\s*##C \d{4}\.\d\d\.\d\d"),
}


def map_kind(name: str, data: bytes) -> tuple[str, str] | None:
    """Return the usual extension and the name of a map's format, if it is one of pyogrio's."""
    for suffix, (kind, sign) in _MAPS.items():
        is_named = suffix == ".gdbtable" and name.lower().endswith(suffix)
        if is_named or (re.match(sign, data[:2000]) and (kind != "TopoJSON" or b'"arcs"' in data)):
            return suffix, kind
    return None


def grid_model_kind(data: bytes) -> tuple[str, str] | None:
    """Return the usual extension and the name of a grid's format, if it is one of PowSyBl's."""
    found = (s for s, (_, sign) in _GRID_MODELS.items() if re.match(sign, data[:4000]))
    return next(((suffix, _GRID_MODELS[suffix][0]) for suffix in found), None)


def is_map(source: Source) -> bool:
    """Look for a map that is no plain GeoJSON, alone or in an archive."""
    if source.live is not None:
        return hasattr(source.live, "crs")
    files = source.members or {source.name: source.data}
    is_zipped = any(name.lower().endswith(".geojson") for name in source.members)
    return is_zipped or any(map_kind(name, data) for name, data in files.items())


def is_grid_model(source: Source) -> bool:
    """Look for CGMES, XIIDM or UCTE, alone or in an archive."""
    if source.live is not None:
        return not is_map(source)
    return any(map(grid_model_kind, source.members.values() or [source.data]))


def _has(pattern: str, draft: Draft) -> bool:
    return re.search(pattern, draft.source.preview) is not None


def matches(pattern: str) -> Callable[[Draft], bool]:
    """Return a test for a pattern in the text."""
    return functools.partial(_has, pattern)


def has_root(name: str) -> Callable[[Draft], bool]:
    """Return a test for the root element of XML."""
    return lambda draft: root_name(draft.source) == name


def is_opendss(draft: Draft) -> bool:
    """Look for the definition of a circuit or a line, or else at the extension."""
    sign = r"(?im)^[ \t]*+new[ \t]++(?:object[ \t]*=[ \t]*)?\"?(?:circuit|line)\."
    return draft.source.suffix == ".dss" or _has(sign, draft)


def is_psse(draft: Draft) -> bool:
    """Look for the header, a bus and the end of a section."""
    return all(_has(pattern, draft) for pattern in _PSSE)


def is_geojson(draft: Draft) -> bool:
    """Look for features, other than as attributes of node-link data."""
    if not (_has(JSON, draft) and _has(_GEOJSON, draft)):
        return False
    return '"FeatureCollection"' in draft.source.preview or not _has(
        r'"(links|edges)"\s*:\s*\[', draft
    )


def is_pandapower(draft: Draft) -> bool:
    """Look for its classes in JSON, or for its sheet of buses with their index."""
    if is_book(draft.source):
        book = draft.book
        has_buses = book.has_header(
            "bus", lambda cells: "vnkv" in map(name_key, cells) and not cells[0]
        )
        return has_buses and not {"line", "trafo", "trafo3w", "switch"}.isdisjoint(book.names)
    text = draft.source.preview
    return _has(JSON, draft) and (
        '"pandapowerNet"' in text[:500] or ('"DataFrame"' in text and '"bus"' in text)
    )


def is_pypsa(draft: Draft) -> bool:
    """Look for its tables of buses and of branches."""
    book = draft.book
    return "buses" in book.names and any(
        book.has_header(name, lambda cells: {"bus0", "bus1"} <= {*map(name_key, cells)})
        for name in (*PYPSA_BRANCHES, "processes")
    )
