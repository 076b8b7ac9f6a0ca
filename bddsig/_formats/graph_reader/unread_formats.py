"""Formats that are recognised but not read, each with a way to convert it."""

import re

from bddsig._formats.source import Source
from bddsig._formats.xml import root_name

__all__ = ["refuse_known_format"]

_GIS = "convert it with 'ogr2ogr -f GeoJSON -t_srs EPSG:4326 lines.geojson FILE', or with QGIS"
_GRID = "export the case as PSS/E RAW, as a MATPOWER .m file, or with pandapower's to_json"
_TABLE = "save its links as a CSV table with the columns from and to"
_FRAMES = "save its tables of pipes, valves and pumps with to_csv, and give those files"
_DRAWING = f"{_TABLE}, or redraw it in yEd and save it as GraphML"
_PYPSA = "write it with PyPSA's export_to_csv_folder or export_to_excel"

_BY_START = {
    b"\x89HDF": ("netCDF or HDF5", _PYPSA),
    b"CDF\x01": ("netCDF", _PYPSA),
    b"CDF\x02": ("netCDF", _PYPSA),
    b"MATLAB ": ("a MATLAB .mat file", "write it with MATPOWER's savecase('case.m', mpc)"),
    b"PAR1": ("Parquet", _TABLE),
    b"FuP_pHySPCD": ("a saved case of PSS/E", _GRID),
}
_BY_MEMBER = {
    b"visio/": ("a Visio drawing", _DRAWING),
    b"opendocument.spreadsheet": ("an OpenDocument workbook", "save it as .xlsx or CSV"),
}
_BY_ROOT = {
    "mxfile": ("a draw.io drawing", _DRAWING),
    "mxGraphModel": ("a draw.io drawing", _DRAWING),
    "osm": ("OpenStreetMap XML", "read it with OSMnx, and write it with save_graphml"),
    "RDF": ("RDF other than CGMES", _TABLE),
    "OGRVRTDataSource": ("a list of other maps", "give those files"),
    "graph": ("XGMML", "export it from Cytoscape as GraphML or .cyjs"),
}
_BY_TEXT = {
    r"\s*<NUMBER OF (?:ZONES|NODES|LINKS)>": (
        "TNTP",
        "delete the lines above the header and every ~ and ;, and give direction='one-way' "
        "(--direction one-way)",
    ),
    r'\s*\{(?s:.*?)"pandapipesNet"': ("a network of pandapipes", _FRAMES),
    r'\s*\{(?s:.*?)"minimumValidationLevel"': ("PowSyBl's JIIDM", "save it as XIIDM"),
    r"(?s:.*?)\$\$General;": ("PowerFactory's DGS", "export the project as CGMES"),
    r'\s*\{\s*"(?:general|network)"(?s:.*?)"caseid"': ("PSS/E RAWX", _GRID),
    r"(?s:.*?)\nBUS DATA FOLLOWS": (
        "IEEE Common Data Format",
        "convert it with MATPOWER's cdf2mpc",
    ),
    r"(?i:\s*dl[\s,]+n[rcm]?\s*=)": ("UCINET DL", "export it from UCINET or Gephi as Pajek"),
}
_BY_SUFFIX = {
    **dict.fromkeys([".dbf", ".shx", ".prj"], ("part of a shapefile", "give the .shp file")),
    **dict.fromkeys([".dwg", ".dgn", ".gpx"], ("a drawing or a track", _GIS)),
    ".pbf": ("OpenStreetMap's PBF", "read it with pyrosm, and give the GeoDataFrame"),
    ".glm": ("a GridLAB-D model", _TABLE),
    **dict.fromkeys([".p", ".pkl", ".pickle"], ("a pickle", "write it with pandapower's to_json")),
    ".epc": ("a PSLF case", _GRID),
    ".pwb": ("a PowerWorld case", _GRID),
}


def refuse_known_format(source: Source) -> None:
    """Raise an error that names the format, if it is one of these."""
    if found := _identify(source):
        raise source.error(f"this is {found[0]}, which is not read: {found[1]}")


def _by_keys(text: str) -> tuple[str, str] | None:
    """Tell the kinds of JSON that have no mark of their own, and no list of links."""
    if re.search(r'"(?:links|edges|features|_class)"\s*:', text):
        return None
    if re.search(r'"vn_kv"\s*:\s*\{\s*"\d+"', text):
        return "JSON of pandapower 1", "open it with pandapower's from_json, and save it again"
    if all(f'"{key}"' in text for key in ("elements", "uid", "connections", "from_node")):
        return "a topology of GNPy", "save its connections as a CSV table"
    return None


def _identify(source: Source) -> tuple[str, str] | None:
    data = source.data
    if data.startswith(b"PK\x03\x04"):
        ends = data[:200] + data[-4000:]  # which hold the names of members
        return (
            None if b"xl/" in ends else next((f for k, f in _BY_MEMBER.items() if k in ends), None)
        )
    found = next((entry for start, entry in _BY_START.items() if data.startswith(start)), None)
    if found := found or _BY_SUFFIX.get(source.suffix):
        return found
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return None
    top = source.preview[:2000]
    if top.lstrip().startswith("{") and (found := _by_keys(source.preview)):
        return found
    found = next((entry for sign, entry in _BY_TEXT.items() if re.match(sign, top)), None)
    return found or _BY_ROOT.get(root_name(source) or "")
