"""Sources, XML and tables: encodings, limits, and the ways in which people save tables."""

import gc
import gzip
import io
import sys
import zipfile

import pytest
from formats.graphs.writers import workbook

import bddsig
from bddsig import BddsigWarning, FileError, InputError, LimitError
from bddsig._formats.source import Source, read_source
from bddsig._formats.tables.rows import read_table
from bddsig._formats.xml import parse_xml, root_name


def source(content):
    return Source("file", content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode(code, end):
    assert source(f"Rønne,東京{end}a,b{end}".encode(code)).text == "Rønne,東京\na,b\n"


def test_code_pages(save):
    with pytest.warns(BddsigWarning, match=r"file:2: not UTF-8.*--encoding"):
        assert source("a\nRønne €".encode("cp1252")).text == "a\nRønne €"
    with pytest.warns(BddsigWarning, match="not UTF-8"):
        assert source("Köln Tønder ".encode() + b"\xe9").text == "Köln Tønder é"
    assert read_source(save("Łódź".encode("cp1250")), encoding="cp1250").text == "Łódź"
    with pytest.raises(FileError, match="file:2: not valid utf-8"):
        _ = read_source(save(b"a\n\xff"), encoding="utf-8").text
    with pytest.raises(InputError, match="unknown encoding 'klingon'"):
        _ = read_source(save("a"), encoding="klingon").text


@pytest.mark.parametrize(
    ("declared", "actual", "word"),
    [
        ("windows-1250", "cp1250", "Łódź"),
        ("ISO-8859-1", "utf-8", "Köln"),
        ("UTF-16", "utf-8", "東"),
    ],
)
def test_declared_encodings(declared, actual, word):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>{word}</a>'
    assert parse_xml(source(text.encode(actual))).text == word


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"graph{a--b}"))))
    assert list(bddsig.read_graph("-").edges()) == [("a", "b")]


def test_unreadable_files(save, tmp_path):
    for path, problem in [
        (tmp_path / "absent", "cannot read it"),
        (tmp_path, "cannot read it"),
        (save(gzip.compress(b"a b\n" * 99)[:-9], "cut"), "gzip data are damaged"),
        (save(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "picture"), "not a text file"),
        (save(b"\xd0\xcf\x11\xe0", "old"), r"save it as \.xlsx"),
        (save(" \n", "blank"), "the file is empty"),
    ]:
        with pytest.raises(FileError, match=problem):
            bddsig.read_graph(path)
    assert gc.isenabled()


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr("bddsig._formats.source.MAX_BYTES", 2**20)
    monkeypatch.setattr("bddsig._formats.tables.workbook.MAX_BYTES", 2**20)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**21))
    for content in (bytes(2**21), gzip.compress(bytes(2**21)), packed.getvalue()):
        with pytest.raises(LimitError, match="limit of 1 MiB"):
            read(content)


def test_too_many_rows_are_refused_before_they_are_split(read, monkeypatch):
    monkeypatch.setattr("bddsig._formats.tables.grid.find_delimiter", None)
    with pytest.raises(LimitError, match="2,100,000 rows pass the limit of 2,000,000"):
        read(b"a,b\n" * 2_100_000)
    monkeypatch.setattr("bddsig._formats.source.resolve_limit", lambda limit: 10**8)
    with pytest.raises(LimitError, match=r"would need .* over the limit of 100 MB"):
        read(b"a,b\n" * 500_000)
    monkeypatch.setattr("bddsig._formats.source.MAX_WORDS", 1000)
    with pytest.raises(LimitError, match="limit of 1,000 words"):
        read(b"[" + b"{}," * 1000)


@pytest.mark.parametrize(
    "text",
    [
        "<graphml>" + "<a>" * 999,
        "graph [" + " a [" * 999,
        "graph " + "{" * 999,
        '{"nodes":' + "[" * 99999,
        "*Vertices 999999999999\n",
        "digraph { {%s} -> {%s} }" % ((" ".join(map(str, range(1500))),) * 2),
    ],
    ids=lambda text: text[:12],
)
def test_limits_on_nesting_and_counts(read, text):
    with pytest.raises(LimitError, match=r"file:1: .*limit"):
        read(text)


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "text">]', '[<!ENTITY e SYSTEM "other.txt">]', 'SYSTEM "other.dtd"']
)
def test_entities_are_refused(doctype):
    with pytest.raises(FileError, match="entities are not expanded"):
        parse_xml(source(f'<!DOCTYPE a {doctype}><a b="&e;"/>'))


def test_entities_in_a_workbook_are_refused(read):
    book, changed = zipfile.ZipFile(io.BytesIO(workbook(one=[["a", "b"]]))), io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for name in book.namelist():
            doctype = b'<!DOCTYPE a [<!ENTITY e "text">]>' * ("worksheets/" in name)
            archive.writestr(name, doctype + book.read(name))
    with pytest.raises(FileError, match="not a readable"):
        read(changed.getvalue())


def test_xml_has_local_names_and_lines():
    text = (
        '\n<?xml version="1.0"?><!-- <c> --><!DOCTYPE a SYSTEM "a.dtd">\n<y:a>\n<b> &lt; </b></y:a>'
    )
    root = parse_xml(source(text))
    assert (root_name(source(text)), root.tag, root_name(source("a b"))) == ("a", "a", None)
    assert [(e.tag, e.line, e.text) for e in root.walk()] == [("a", 3, ""), ("b", 4, "<")]
    with pytest.raises(FileError, match="file:3: not well-formed"):
        parse_xml(source("\n<a>\n</b>"))


@pytest.mark.parametrize(
    "content",
    [
        "type,time\npump,0.5\nvalve,1200\n",
        "Type;Time (h)\r\npump;0,5\r\nvalve;1.200\r\n",
        'TYPE\tTIME\npump\t50 %\n\n"valve"\t1,200.0\n',
        "sep=|\ntype|time\npump|5e-1\nvalve|1 200",
        'Tests, spring\n\n,,\n type , time ,\n "pump" ,"0,5",\nvalve , 1200.0,\n,,\n',
        "Tests\n# two parts\ntype   time\npump   0,5\nvalve  1200\n",
        workbook(
            one=[["Tests"], [], [None, "Type", "Time"], [None, "pump", 0.5], [None, "valve", 1200]]
        ),
    ],
    ids=range(7),
)
def test_tables_as_people_save_them(content):
    table = read_table(source(content), is_header=lambda cells: "type" in map(str.lower, cells))
    kind, time = table.column("type"), table.column("time")
    found = [(cells[kind], table.number(cells[time], line)) for line, cells in table.rows]
    assert found == [("pump", 0.5), ("valve", 1200)]


@pytest.mark.parametrize(
    ("text", "header", "rows"),
    [
        ("main pump\n1,5\n2,5\n", ["main pump"], [["1,5"], ["2,5"]]),
        ("a;b\n1,5;2\n3,5\n4,5\n", ["a", "b"], [["1,5", "2"], ["3,5", ""], ["4,5", ""]]),
    ],
)
def test_wide_tables(text, header, rows):
    table = read_table(source(text))
    assert (table.header.cells, [row.cells for row in table.rows]) == (header, rows)


def test_an_ambiguous_number_needs_an_option():
    text = "type\ttime\npump\t1,234\n"
    with pytest.raises(FileError, match=r"file:2: '1,234' is ambiguous.*--decimal"):
        read_table(source(text)).number("1,234", 2)
    assert [read_table(source(text), decimal=m).number("1,234", 2) for m in ".,"] == [1234, 1.234]
    table = read_table(source(workbook(one=[["a", "b", "c"], [1.234, "0,5", "2.500"]])))
    assert [table.number(cell, 2) for cell in table.rows[0].cells] == [1.234, 0.5, 2500]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('a,b\n1,2\n"3,4\n5,6\n', "file:3: a quote is unclosed"),
        ("type,time\npump,1,5\n", "file:2: '5' is in a column without a name"),
        ("type,time\npump,1\nTotal,1\n", "file:3: a row of totals"),
    ],
)
def test_broken_tables(text, problem):
    with pytest.raises(FileError, match=problem):
        read_table(source(text))


def test_messages_hold_no_escape_codes():
    assert "\x1b" not in str(Source("\x1b[31m", b"").error("\x1b[0m", 1))
