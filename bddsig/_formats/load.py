"""Open any input file, whatever it holds."""

import os
from typing import Any

from bddsig._formats.contents import Contents
from bddsig._formats.graphs.read import graph_from_source
from bddsig._formats.graphs.registry import other_content
from bddsig._formats.models.read import read_model
from bddsig._formats.names import NamedGraph
from bddsig._formats.signatures import is_signature, signature_from_source
from bddsig._formats.source import Source, read_source
from bddsig._formats.trees import read_fault_tree
from bddsig._structures.system import System
from bddsig._support.errors import listing

__all__ = ["load", "read_contents"]

_BY_SUFFIX = {".toml": "model", ".dft": "fault tree"}
_OPTIONS = {"model": {"top"}, "fault tree": {"top", "mission_time"}, "signature": set()}


def load(
    path: str | os.PathLike[str],
    *,
    top: str | None = None,
    mission_time: float | None = None,
    encoding: str | None = None,
) -> System:
    """Return the system of a model file, or of a fault tree in Open-PSA XML or Galileo.

    The system carries the file's probabilities, so `reliability()` needs no `p`.

    Parameters
    ----------
    top
        A subsystem of the model, or a gate of the tree, to take in place of the file's own.
    mission_time
        The time at which a fault tree's failure rates become probabilities.
    encoding
        The code page of a file that is not Unicode.

    Raises
    ------
    FileError
        If the file is at fault. The message gives the line and, in a model, the key.
    """
    source = read_source(path, encoding=encoding)
    if _kind(source) is None:
        raise source.error("not a model file or a fault tree; read_graph reads graph files")
    contents = read_contents(source, top=top, mission_time=mission_time)
    if contents.system is None:
        is_saved = contents.format == "signature"
        raise source.error(
            "this is a saved signature: use load_signature"
            if is_saved
            else "the model has no [system] table: add one, or choose a subsystem with top"
        )
    return contents.system


def read_contents(source: Source, **options: Any) -> Contents:
    """Read any input. An option that is None is not given; one that does not apply is refused."""
    options = {name: value for name, value in options.items() if value is not None}
    kind = None if "format" in options else _kind(source)
    # A table of test times may need these two, whatever the system's own file is.
    given = options.keys() - {"encoding", "decimal"}
    unfit = given - _OPTIONS[kind] if kind else given & _OPTIONS["fault tree"]
    if unfit:
        raise source.error(
            f"this is a {kind or 'graph'} file, which takes no {listing(sorted(unfit))}"
        )
    if kind is None:
        graph = graph_from_source(source, **options)
        return Contents(source, graph.graph["format"], graph=NamedGraph(graph))
    if kind == "model":
        return read_model(source, top=options.get("top"))
    if kind == "signature":
        return Contents(source, kind, signature=signature_from_source(source))
    tree = read_fault_tree(source, top=options.get("top"), mission_time=options.get("mission_time"))
    contents = Contents(source, tree.format, system=tree.system)
    contents.counts = {"gates": tree.gates, "events": tree.events, "inputs": tree.inputs}
    contents.rates = tree.rates
    return contents


def _kind(source: Source) -> str | None:
    kind = other_content(source) or _BY_SUFFIX.get(source.suffix)
    return kind or ("signature" if is_signature(source) else None)
