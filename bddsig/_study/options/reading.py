"""The options for reading the input file."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._study.options.declaring import READING, Argument, Option, option

__all__ = ["Reading"]


def _reading(text: str, *flags: str, metavar: str | None = None) -> Option:
    return option(text, *flags, panel=READING, metavar=metavar)


@dataclass(frozen=True)
class Reading:
    """How to read the file. `read_graph` and `load` describe the fields."""

    more_files: Annotated[list[str] | None, Argument("[MORE]...")] = None
    format: Annotated[
        str | None, _reading("The network's format, if not recognised.", metavar="NAME")
    ] = None
    encoding: Annotated[
        str | None, _reading("The text encoding, such as cp1250.", metavar="NAME")
    ] = None
    nodes: Annotated[
        list[str] | None, _reading("A table of node attributes. May repeat.", metavar="FILE")
    ] = None
    links: Annotated[
        list[str] | None, _reading("A table of link attributes. May repeat.", metavar="FILE")
    ] = None
    direction: Annotated[
        str | None,
        _reading(
            "Which links are one-way: declared, marked, two-way (none) or one-way (all).",
            metavar="RULE",
        ),
    ] = None
    merge_opposite: Annotated[bool | None, _reading("Merge links listed once each way.")] = None
    merge_repeated: Annotated[bool | None, _reading("Merge links with the same id.")] = None
    drop_closed: Annotated[bool | None, _reading("Leave out closed links.")] = None
    keep_ties: Annotated[bool | None, _reading("With --drop-closed, keep normally open ties.")] = (
        None
    )
    out_of_service: Annotated[
        str | None, _reading("Leave out links with such a status.", metavar="[KEY=]WORD,...")
    ] = None
    circuits: Annotated[
        str | None, _reading("The column that counts a link's circuits.", metavar="KEY")
    ] = None
    period: Annotated[int | None, _reading("PyPSA's investment period.", metavar="YEAR")] = None
    snap: Annotated[
        float | None, _reading("On a map, join line ends within this distance.", metavar="METRES")
    ] = None
    columns: Annotated[
        str | None, _reading("The columns that name a link's two ends.", metavar="FROM,TO")
    ] = None
    header: Annotated[bool | None, _reading("Whether the first row is a header.")] = None
    decimal: Annotated[str | None, _reading("A table's decimal mark.", metavar="MARK")] = None
    sheet: Annotated[str | None, _reading("The sheets that hold links.", metavar="NAME,...")] = None
    units: Annotated[
        str | None, _reading("Units that the file does not state.", metavar="KEY=UNIT,...")
    ] = None
    top: Annotated[str | None, _reading("The subsystem or gate to analyse.", metavar="NAME")] = None
    mission_time: Annotated[
        float | None,
        _reading("The time at which a fault tree's rates become probabilities.", metavar="TIME"),
    ] = None
