"""Open any input file, whatever it holds. To keep small jobs quick, only its reader is loaded."""

from dataclasses import fields
from typing import Any

from bddsig._formats.contents import Contents
from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.graph_reader.registry import other_content
from bddsig._formats.signatures import is_signature, signature_from_source
from bddsig._formats.source import Source, read_source
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import listing

__all__ = ["file_kind", "read_contents"]

_BY_SUFFIX = {".toml": "model", ".dft": "fault tree"}
_OPTIONS = {
    "model": {"top", "mission_time", *(field.name for field in fields(ReadOptions))},
    "fault tree": {"top", "mission_time", "more_files"},
    "signature": set(),
}


def read_contents(source: Source, **options: Any) -> Contents:
    """Read any input. An option that is None is not given; one that does not apply is refused."""
    options = {name: value for name, value in options.items() if value not in (None, [], ())}
    kind = None if "format" in options else file_kind(source)
    # A table of test times may need these two, whatever the system's own file is.
    given = options.keys() - {"encoding", "decimal"}
    unfit = given - _OPTIONS[kind] if kind else given & {"top", "mission_time"}
    if "more_files" in unfit:
        raise source.error(f"this is a {kind} file, which is read alone: give just one file")
    if unfit:
        raise source.error(
            f"this is a {kind or 'graph'} file, which takes no {listing(sorted(unfit))}"
        )
    if kind is None:
        from bddsig._formats.graph_reader.read import graph_from_source

        graph = graph_from_source(source, **options)
        return Contents(source, graph.graph["format"], graph=NamedGraph(graph))
    if kind == "model":
        from bddsig._formats.models.read import read_model

        return read_model(source, **options)
    if kind == "signature":
        return Contents(source, kind, signature=signature_from_source(source))
    from bddsig._formats.trees import read_fault_tree

    more = [read_source(path, encoding=source.encoding) for path in options.get("more_files", ())]
    tree = read_fault_tree(
        source, *more, top=options.get("top"), mission_time=options.get("mission_time")
    )
    contents = Contents(source, tree.format, system=tree.system)
    contents.counts = {"gates": tree.gates, "events": tree.events, "inputs": tree.inputs}
    contents.laws = tree.laws
    return contents


def file_kind(source: Source) -> str | None:
    """Return "model", "fault tree" or "signature", or None for what may be a graph."""
    kind = other_content(source) or _BY_SUFFIX.get(source.suffix)
    return kind or ("signature" if is_signature(source) else None)
