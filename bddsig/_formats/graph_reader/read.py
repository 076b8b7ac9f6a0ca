"""`read_graph`: a networkx graph from a file in any of the formats."""

import gc
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx

from bddsig._formats.graph_reader.assemble import assemble
from bddsig._formats.graph_reader.detection import PYPSA_BRANCHES, is_grid_model
from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.objects import as_source
from bddsig._formats.graph_reader.options import Direction, Paths, ReadOptions
from bddsig._formats.graph_reader.registry import check_options, fill
from bddsig._formats.graph_reader.sheets import names_devices, names_nodes
from bddsig._formats.source import Source, zipped
from bddsig._support.errors import listing

__all__ = ["graph_from_source", "read_graph"]


def read_graph(
    path: Paths,
    *,
    format: str | None = None,
    encoding: str | None = None,
    nodes: Paths | None = None,
    links: Paths | None = None,
    direction: Direction | None = None,
    merge_opposite: bool | None = None,
    merge_repeated: bool | None = None,
    drop_closed: bool | None = None,
    columns: tuple[str, str] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    units: Mapping[str, str] | None = None,
    out_of_service: str | Sequence[str] | None = None,
    snap: float | None = None,
    circuits: str | None = None,
    period: int | None = None,
    keep_ties: bool | None = None,
) -> nx.MultiGraph:
    """Read a network file. No link is merged or dropped unless an option asks for it.

    A doubtful file gives a warning that names the option that settles it. Giving that option,
    even as False, ends the warning.

    Parameters
    ----------
    path
        The file, which may be gzipped; "-" is standard input. Also a folder of CSV tables, such as
        PyPSA's, or a list of files whose links and nodes make one network. In place of a file, a
        DataFrame, a GeoDataFrame, or a network of pandapower, PyPSA, pypowsybl or WNTR.
    format
        One of graphml, gml, gexf, dot, pajek, json, edgelist, csv, excel, matrix, sif, sndlib,
        sndlib-xml, epanet, matpower, psse, pandapower, pypsa, powsybl, opendss, geojson and gis.
        By default the content tells, and then the extension.
    encoding
        The code page of a file that is not Unicode, such as "cp1250".
    nodes
        A CSV or Excel table with a column of node ids; its other columns become attributes. Or a
        list of such tables. The loads or capacities in several rows for one node add up.
    links
        The same for links, such as an asset register. A row finds its link by the id, or else by
        the two ends. The rows and links that are left over are named in a warning.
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
        The sheet or layer with the links, or several with commas between. By default, all.
    units
        The units of attributes for which the file states none, such as {"Length": "mi"}.
    out_of_service
        The values of a status that mean out of service, in place of the usual words. Such links
        are left out. "cond=0" names the column too.
    snap
        Join the ends of a map's lines that lie within this distance: in metres, or in the map's
        own unit if it is not in degrees.
    circuits
        The column that counts each record's circuits, each of which becomes a link.
    period
        The investment period of a PyPSA network. By default, the first.
    keep_ties
        Keep the links that are only switched open, whatever `drop_closed` says.

    Returns
    -------
    networkx.MultiGraph or networkx.MultiDiGraph
        One edge for each link record, between nodes keyed by the file's ids as strings. It is
        directed if any link is one-way, and then the others have `two_way=True`. The file's
        attributes are kept; `label`, `x` and `y` of a node and `id` of a link are set where known.
        `graph.graph` has the `format`, the attributes' `units`, the `warnings`, and notes on what
        was `read` and what is `unread`.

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
    paths: Sequence[Any] = path if isinstance(path, list | tuple) and path else [path]
    first, *others = paths
    return graph_from_source(
        as_source(first, encoding=encoding),
        more_files=others,
        format=format,
        encoding=encoding,
        nodes=nodes,
        links=links,
        direction=direction,
        merge_opposite=merge_opposite,
        merge_repeated=merge_repeated,
        drop_closed=drop_closed,
        columns=columns,
        header=header,
        decimal=decimal,
        sheet=sheet,
        units=units,
        out_of_service=out_of_service,
        snap=snap,
        circuits=circuits,
        period=period,
        keep_ties=keep_ties,
    )


def graph_from_source(source: Source, *, more_files: Sequence[Any] = (), **options: Any) -> Any:
    """Read a graph from input that is already loaded. `options` are fields of `ReadOptions`.

    The source keeps the encoding that it was read with; `encoding` here serves the other files.
    """
    draft = Draft(source, ReadOptions.of(**options))
    # Reading makes many objects and no garbage; the collector's passes would double its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        others = [as_source(path, encoding=draft.options.encoding) for path in more_files]
        if others and all(own.data and is_grid_model(own) for own in (source, *others)):
            files = ((Path(own.name).name, own.data) for own in (source, *others))
            draft.source = Source(source.name, zipped(source, files))  # the profiles of one model
            fill(draft)
        elif others:
            _read_several(draft, others)
        else:
            fill(draft)
            _warn_of_other_tables(draft)
        check_options(draft)
        return assemble(draft)
    except MemoryError:
        draft.links.clear()
        draft.grid = None
        raise source.limit("reading it passes the limit of the free memory") from None
    finally:
        if was_collecting:
            gc.enable()


def _read_several(draft: Draft, others: list[Source]) -> None:
    parts = [Draft(source, draft.options) for source in (draft.source, *others)]
    for number, part in enumerate(parts):
        part.source.warnings = draft.source.warnings
        if part.source.data and any(part.source.data == p.source.data for p in parts[:number]):
            raise part.source.error("this file is given twice, so its links would count twice")
    for part in parts:
        fill(part, may_be_nodes=names_nodes(part.title))
        counts = f"{len(part.links):,} links" if part.links else "nodes"
        part.read = [f"{part.source.name}: {note}" for note in part.read or [counts]]
    draft.absorb(parts)
    if draft.options.merge_repeated is not False:
        _warn_of_doubles(parts)


def _warn_of_doubles(parts: list[Draft]) -> None:
    """Warn of a file that seems to describe the links of another, unless it is of pumps, say."""
    pairs = [
        {frozenset((k.tail, k.head) if k.tail else k.path) for k in part.links} for part in parts
    ]
    for i, j in combinations(range(len(parts)), 2):
        few, many = sorted((i, j), key=lambda at: len(pairs[at]))
        shared = len(pairs[i] & pairs[j])
        if 2 * shared > len(pairs[many if names_devices(parts[few].title) else few]):
            parts[j].source.warn(
                f"{shared:,} of its {len(pairs[j]):,} pairs of ends are linked in "
                f"{parts[i].source.name} too, so they count twice: to add a table's columns to "
                "those links, give it as links=FILE (--links); else confirm with "
                "merge_repeated=False (--no-merge-repeated)"
            )


def _warn_of_other_tables(draft: Draft) -> None:
    """Warn if the file is one table of links in a PyPSA folder that has others."""
    path, names = draft.source.path, [f"{name}.csv" for name in PYPSA_BRANCHES]
    if path and path.name in names and draft.end_names == ["bus0", "bus1"]:
        others = [name for name in names if name != path.name and path.with_name(name).is_file()]
        if others:
            draft.source.warn(f"more links are in {listing(others)}: give the whole folder")
