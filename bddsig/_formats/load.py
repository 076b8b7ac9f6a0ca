"""`load`: the system of a model file or a fault tree."""

import os
from collections.abc import Sequence
from typing import Any

from bddsig._formats.any_file import file_kind, read_contents
from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._formats.source import read_source
from bddsig._structures.demand import MODEL_DEMAND
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, warn
from bddsig._system.system import System

__all__ = ["load"]


def load(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    top: str | None = None,
    mission_time: float | None = None,
    encoding: str | None = None,
) -> System:
    """Return the system of a model file, or of a fault tree in Open-PSA XML or Galileo.

    The system carries the file's probabilities, so `reliability()` needs no `p`. A `Study` of the
    file also uses its demand and its lifetimes.

    Parameters
    ----------
    path
        A file, or a list of the files of one Open-PSA model.
    top
        A subsystem of the model, or a gate of the tree, to take in place of the file's own.
    mission_time
        The time at which a fault tree's failure rates and other laws become probabilities.
    encoding
        The code page of a file that is not Unicode.

    Raises
    ------
    FileError
        If the file is at fault. The message gives the line and, in a model, the key.

    Examples
    --------
    >>> import bddsig
    >>> system = bddsig.load("models/six_components.toml")
    >>> system.sizes, round(system.reliability(0.9), 6)
    ((3, 3), 0.880632)
    """
    paths: Sequence[Any] = path if isinstance(path, list | tuple) else [path]
    if not paths:
        raise InputError("there is nothing to load: the list of files is empty")
    source = read_source(paths[0], encoding=encoding)
    if file_kind(source) is None:
        raise source.error("not a model file or a fault tree; read_graph reads graph files")
    contents = read_contents(source, top=top, mission_time=mission_time, more_files=paths[1:])
    read_knowledge(contents.document)  # a faulty file is refused as a whole
    if contents.system is None:
        is_saved = contents.format == "signature"
        raise source.error(
            "this is a saved signature: use load_signature"
            if is_saved
            else "the model has no [system] table: add one, or choose a subsystem with top"
        )
    if contents.isolation:
        warn("a System knows nothing of the model's [isolation]: ask a Study of the file")
    if (drawing := structure_of(contents.system).drawing) and contents.weights:
        drawing.graph.graph[MODEL_DEMAND] = (
            contents.weights.get("demand") or contents.weights["customers"]
        )
    return contents.system
