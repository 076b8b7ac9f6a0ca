"""What a study is of: a file's contents, or those of an object from Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bddsig._formats.any_file import file_kind, read_contents
from bddsig._formats.contents import Contents
from bddsig._formats.graph_reader.objects import as_source, is_readable
from bddsig._formats.graph_reader.registry import TABLE_FORMATS
from bddsig._formats.source import Source
from bddsig._signature.signature import Signature
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._study.options.declaring import filled
from bddsig._study.options.reading import Reading
from bddsig._support.errors import InputError, hearing
from bddsig._system.system import System

__all__ = ["Opened"]

_TIMES = ("data", "compare_data", "system_data")
_TABLES = (*_TIMES, "nodes", "links", "valves", "traffic")


class Opened:
    """Contents, with the warnings that reading them gave."""

    def __init__(self, subject: Any, options: Mapping[str, Any]) -> None:
        reading = filled(Reading, options)
        if isinstance(subject, list | tuple) and subject:
            subject, *more = subject
            reading = replace(reading, more_files=[*more, *(reading.more_files or ())])
        # `sheet` is for the table of failure times if that is the only workbook.
        self.is_sheet_for_data = _is_workbook(options.get("data")) and not _is_workbook(subject)
        self.reading = reading = replace(reading, sheet=None) if self.is_sheet_for_data else reading
        if options.get("switching") is not None:
            reading = replace(reading, keep_ties=True)
        with hearing() as self.warnings:
            if is_readable(subject):
                source = as_source(subject, encoding=reading.encoding)
                has_times = any(options.get(key) is not None for key in _TIMES)
                if has_times and file_kind(source) == "model":
                    reading = replace(reading, decimal=None)  # it is for the failure times
                self.contents = read_contents(source, **vars(reading))
            else:
                self.contents = _of_object(subject, reading)

    def check_used(self, options: Mapping[str, Any]) -> None:
        """Refuse a decimal mark where there is no table."""
        graph = self.contents.graph
        kind = (graph and graph.graph.graph.get("format")) or self.contents.format
        has_table = kind in TABLE_FORMATS or any(options.get(key) is not None for key in _TABLES)
        if options.get("decimal") and not has_table:
            raise InputError(f"--decimal is for tables, and this is a {kind} file")


def _is_workbook(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and str(path).lower().endswith((".xlsx", ".xlsm"))


def _of_object(subject: Any, reading: Reading) -> Contents:
    import networkx as nx

    is_graph = isinstance(subject, nx.Graph)
    if not (is_graph or isinstance(subject, System | Signature)):
        kinds = "a path, a networkx graph, what read_graph reads, a System or a Signature"
        raise InputError(f"a study is of {kinds}, not of {subject!r:.60}")
    if is_graph:
        from bddsig._formats.graph_reader.python_graph import amended

        source = Source("a graph", b"")
        graph = NamedGraph(amended(subject, source, **vars(reading)))
        return Contents(source, "networkx", str(subject.name), graph=graph)
    given = {key for key, value in vars(reading).items() if value is not None}
    if unfit := sorted(given - {"encoding", "decimal", "keep_ties"}):
        raise InputError(f"{unfit[0]} is for a graph, and this is a {type(subject).__name__}")
    if isinstance(subject, System):
        return Contents(Source("a System", b""), "Python", system=subject)
    return Contents(Source("a Signature", b""), "Python", signature=subject)
