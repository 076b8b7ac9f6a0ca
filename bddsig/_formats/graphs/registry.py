"""The graph formats, and how a file's format is told. A new format is a module and a line here."""

import re
from typing import Literal

from bddsig._formats.graphs.dot import DOT
from bddsig._formats.graphs.draft import Draft, Format
from bddsig._formats.graphs.edgelist import EDGELIST
from bddsig._formats.graphs.epanet import EPANET
from bddsig._formats.graphs.gexf import GEXF
from bddsig._formats.graphs.gml import GML
from bddsig._formats.graphs.graphml import GRAPHML
from bddsig._formats.graphs.link_table import CSV, EXCEL
from bddsig._formats.graphs.matpower import MATPOWER
from bddsig._formats.graphs.matrix import MATRIX
from bddsig._formats.graphs.node_link import NODE_LINK
from bddsig._formats.graphs.pajek import PAJEK
from bddsig._formats.graphs.sndlib import SNDLIB
from bddsig._formats.graphs.sndlib_xml import SNDLIB_XML
from bddsig._formats.source import Source
from bddsig._formats.workbook import is_workbook
from bddsig._formats.xml import root_name
from bddsig._support.errors import InputError, suggestion

__all__ = ["FORMATS", "TABLE_FORMATS", "check_options", "choose_format", "other_content"]

# Each is tried in turn. Tables have no sign of their own, so they take what is left.
_SIGNED = (GRAPHML, GEXF, SNDLIB_XML, NODE_LINK, DOT, GML, PAJEK, SNDLIB, EPANET, MATPOWER)
_TABLES = (MATRIX, EXCEL, EDGELIST, CSV)
FORMATS = {entry.name: entry for entry in (*_SIGNED, *_TABLES)}
TABLE_FORMATS = tuple(entry.name for entry in _TABLES)
_BY_ANY_NAME = {name: f for f in FORMATS.values() for name in (f.name, *f.extensions)}

_GALILEO = re.compile(r'^[ \t]*toplevel[ \t]+(?:"[^"\n]*"|\w+)[ \t]*;', re.I | re.M)
_TOML = re.compile(
    r"""(?:\s++|#.*+|\[\[?(?!TITLE)[\w."' -]++\]\]?)*+[\w."'-]++[ \t]*=[ \t]*["'\[{\dtf]"""
)
_SIGNATURE = re.compile(r'\s*\{(?=.*"sizes"\s*:)(?!.*"(?:links|edges)"\s*:)', re.S)
_CURES = {"fault tree": "load", "model": "load", "signature": "load_signature"}


def other_content(source: Source) -> Literal["fault tree", "model", "signature"] | None:
    """Return what the input holds, if it is one of bddsig's other kinds of file."""
    if is_workbook(source):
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


def choose_format(draft: Draft) -> Format:
    """Return the format that the options name, or else the content, or else the extension."""
    source, name = draft.source, draft.options.format
    if name is not None:
        if name.lower() not in _BY_ANY_NAME:
            raise InputError(f"{name!r} is no graph format{suggestion(name, FORMATS)}")
        return _BY_ANY_NAME[name.lower()]
    if not is_workbook(source):
        if not source.preview.strip():
            raise source.error("the file is empty")
        content: str | None = other_content(source)
        if not content and (found := next((f for f in _SIGNED if f.recognises(draft)), None)):
            return found
        if content := content or {".toml": "model", ".dft": "fault tree"}.get(source.suffix):
            raise source.error(f"this is a {content}, not a graph: read it with {_CURES[content]}")
        if root := root_name(source):
            raise source.error(f"XML with the root <{root}> is not GraphML, GEXF or SNDlib")
        if source.preview.lstrip().startswith(("<?", "<!")):
            return GRAPHML  # whose parser says what is wrong with the XML
        if (found := _BY_ANY_NAME.get(source.suffix[1:])) in _SIGNED and not _is_table(draft):
            return found
    return next(entry for entry in _TABLES if entry.recognises(draft))


def check_options(draft: Draft, chosen: Format) -> None:
    """Refuse an option for tables that would have no effect on this file."""
    applies = {"columns": chosen in _TABLES, "header": chosen in _TABLES}
    applies["sheet"] = is_workbook(draft.source)
    for name, fits in applies.items():
        if not fits and getattr(draft.options, name) is not None:
            raise draft.source.error(f"this is a {chosen.name} file, which takes no {name!r}")


def _is_table(draft: Draft) -> bool:
    """Return whether the text is plainly rows of names, whatever its extension says."""
    lines = [line for line in draft.source.preview[:5000].split("\n")[:-1] if line.strip()]
    rows = [re.split(r"[,;\s]+", line.strip()) for line in lines if line[0] not in "#%"]
    is_plain = all(re.fullmatch(r"\w[\w.-]*", cell) for row in rows for cell in row)
    return is_plain and len(rows) > 1 and len({*map(len, rows)}) == 1 and len(rows[0]) > 1
