"""Cells as spreadsheets and other programs write them."""

import datetime
import io

import openpyxl
import pytest
from formats.graphs.writers import sketch

from bddsig import FileError


def workbook(*rows, merged=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(stream)
    return stream.getvalue()


def values(graph, name):
    return [value for *_, value in graph.edges(data=name)]


def test_merged_cells(read):
    rows = [["Mains"], ["from", "to", "length"], [None, None, "km"], ["a", "b", 1], [None, "c", 2]]
    graph = read(workbook(*rows, merged=["A1:C1", "A2:A3", "B2:B3", "A4:A5"]))
    assert (sketch(graph), graph.graph["units"]) == ("a-b a-c", {"length (km)": "km"})


def test_a_formula_that_was_never_computed(read):
    read(
        workbook(["from", "to", "p"], ["a", "b", "=1-0.1"]), warns="file:2: a formula has no saved"
    )


@pytest.mark.parametrize("code", [*openpyxl.cell.cell.ERROR_CODES, "#SPILL!", "#BEZUG!", "#NV"])
def test_error_codes(read, code):
    with pytest.raises(FileError, match="missing value"):
        read(workbook(["from", "to"], ["a", code]))
    read(f"from,to,type\na,b,{code}\n", warns="'type' holds the spreadsheet's error")


def test_time_cells(read):
    times = [
        datetime.time(8, 30),
        datetime.timedelta(hours=50),
        datetime.datetime(1900, 1, 1, 2),
        3,
    ]
    rows = [["a", f"n{i}", time] for i, time in enumerate(times)]
    graph = read(workbook(["from", "to", "repair (h)"], *rows))
    assert values(graph, "repair (h)") == [8.5, 50, 26, 3]


def test_units_in_cells(read):
    graph = read("from;to;length;repair;size\na;b;2 km;1:30;150 mm\nb;c;500m;2 days;0,2 m\n")
    assert [values(graph, name) for name in ("length", "repair")] == [[2, 0.5], [1.5, 48]]
    assert graph.graph["units"] == {"length": "km", "repair": "h"}
    assert values(graph, "size") == ["150 mm", "0,2 m"]
    text = "from,to,length\na,b,2 km\nb,c,500\n"
    read(text, warns="'2 km' has a unit, but 500 has none")
    assert values(read(text, units="length=m"), "length") == [2000, 500]


def test_names_like_units_are_no_row_of_units(read):
    assert sketch(read("from,to\nm,h\n1,2\n")) == "1-2 h-m"


@pytest.mark.parametrize("mark", "#:~^")
def test_other_delimiters(read, mark):
    assert (
        sketch(read("from,to,name\na,b,Long line\nb,c,Old line\n".replace(",", mark))) == "a-b b-c"
    )


def test_single_quotes(read):
    assert list(read("'from','to'\n'King''s Ash','Elm, upper'\n")) == ["King's Ash", "Elm, upper"]
    assert list(read("from,to\n's-Hertogenbosch,'t Zand\n")) == ["'s-Hertogenbosch", "'t Zand"]
