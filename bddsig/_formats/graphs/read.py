"""`read_graph`: a networkx graph from a file in any of the formats."""

import gc
import os
from collections.abc import Mapping
from typing import Any

from bddsig._formats.graphs.assemble import assemble
from bddsig._formats.graphs.draft import Draft
from bddsig._formats.graphs.options import Direction, ReadOptions
from bddsig._formats.graphs.registry import check_options, choose_format
from bddsig._formats.source import Source, read_source

__all__ = ["graph_from_source", "read_graph"]


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
    direction: Direction | None = None,
    merge_opposite: bool | None = None,
    merge_repeated: bool | None = None,
    drop_closed: bool | None = None,
    columns: tuple[str, str] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    units: Mapping[str, str] | None = None,
) -> Any:
    """Read a network file. No link is merged or dropped unless an option asks for it.

    A doubtful file gives a warning that names the option that settles it. Giving that option,
    even as False, ends the warning.

    Parameters
    ----------
    path
        The file, which may be gzipped; "-" is standard input.
    format
        One of graphml, gml, gexf, dot, pajek, json, edgelist, csv, excel, matrix, sndlib,
        sndlib-xml, epanet and matpower. By default the content tells, and then the extension.
    encoding
        The code page of a file that is not Unicode, such as "cp1250".
    nodes
        A CSV or Excel table with a column of node ids; its other columns become attributes.
    direction
        "declared" follows the file. "marked" follows each link's arrowheads, and makes EPANET's
        pumps and check valves one-way. "two-way" and "one-way" apply to all links.
    merge_opposite
        Make one two-way link of each pair of records that run in opposite directions.
    merge_repeated
        Make one link of the records that have the same id and the same ends.
    drop_closed
        Leave out the links that are closed or out of service.
    columns
        The names of the two columns of a table that hold the ends of each link.
    header
        Whether the first row of a table is no link, but column names or node and link counts.
    decimal
        The decimal mark of a table, "." or ",".
    sheet
        The sheet of a workbook that holds the links.
    units
        The units of attributes for which the file states none, such as {"Length": "mi"}.

    Returns
    -------
    networkx.MultiGraph or networkx.MultiDiGraph
        One edge for each link record, between nodes keyed by the file's ids as strings. It is
        directed if any link is one-way, and then the others have `two_way=True`. The file's
        attributes are kept; `label`, `x` and `y` of a node and `id` of a link are set where known.
        `graph.graph["format"]` and `graph.graph["warnings"]` tell how the file was read.

    Raises
    ------
    FileError
        If the file cannot be read. The message gives the file and the line.
    LimitError
        If it passes a limit on size, nesting or declared nodes.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "links.csv")
    ...     _ = path.write_text("From;To;Availability\\na;b;0,9\\na;b;90%\\n")
    ...     graph = read_graph(path)
    >>> list(graph.edges(data="Availability"))
    [('a', 'b', 0.9), ('a', 'b', 0.9)]
    """
    return graph_from_source(
        read_source(path, encoding=encoding),
        format=format,
        encoding=encoding,
        nodes=nodes,
        direction=direction,
        merge_opposite=merge_opposite,
        merge_repeated=merge_repeated,
        drop_closed=drop_closed,
        columns=columns,
        header=header,
        decimal=decimal,
        sheet=sheet,
        units=units,
    )


def graph_from_source(source: Source, **options: Any) -> Any:
    """Read a graph from input that is already loaded. `options` are fields of `ReadOptions`.

    The source keeps the encoding that it was read with; `encoding` here serves the node table.
    """
    draft = Draft(source, ReadOptions.of(**options))
    # Reading makes many objects and no garbage; the collector's passes would double its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        chosen = choose_format(draft)
        check_options(draft, chosen)
        chosen.read(draft)
        return assemble(draft, chosen.name)
    finally:
        if was_collecting:
            gc.enable()
