"""How a text is split into cells: its delimiter and its quotes."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import islice

from bddsig._formats.source import Source
from bddsig._support.spelling import read_number

__all__ = ["COMMENT_MARKS", "find_delimiter", "is_one_column", "is_plain_number", "split_text"]

COMMENT_MARKS = ("# ", "% ", "%%")
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.I)
_SINGLE = r"(?<![^\n{0}])'(?:[^'\n]|'')*+'(?![^\n{0}])"
_QUOTED = re.compile(_SINGLE.format(r",;|\t") + r'|"[^"]*"|\{[^{}\n]*\}')
_PADDED = re.compile(r"\s*([,;|])\s*")
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]*,[0-9]+([eE][-+]?[0-9]+)?\s*%?")
_RARE_DELIMITERS = "#:~^!@$&\x1f\xa6\xa7"


def split_text(source: Source, delimiter: str) -> list[tuple[int, list[str]]]:
    """Return each row with its line. The delimiter " " stands for any run of spaces and tabs."""
    text = source.text
    if declared := _SEP_LINE.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    quote = "'" if _has_single_quotes(text, re.escape(delimiter)) else '"'
    if delimiter == " ":
        text = text.replace("\t", " ").replace("\xa0", " ")
    elif quote == '"' and quote in text:
        mark, pad = re.escape(delimiter), "[ \xa0]" if delimiter == "\t" else "[ \xa0\t]"
        text = re.sub(f'"{pad}++(?={mark}|$)|(?<![^\n{mark}]){pad}++"', '"', text, flags=re.M)
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        quotechar=quote,
        skipinitialspace=delimiter == " ",
        strict=True,
    )
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quote is unclosed or misplaced ({error})", line) from None
    return rows


def _has_single_quotes(text: str, mark: str) -> bool:
    """Return whether some cells are in single quotes, and no other cell opens with a quote."""
    if "'" not in text:
        return False
    rest, count = re.subn(_SINGLE.format(mark), "", text)
    return count > 0 and not re.search(f"(?<![^\n{mark}]) *+[\"']", rest)


def find_delimiter(text: str) -> str:
    """Return the delimiter of a table. A comma inside a number counts for less than any other."""
    if (declared := _SEP_LINE.match(text)) and declared[1] != '"':
        return declared[1]
    lines = [_PADDED.sub(r"\1", line) for line in _sample(_QUOTED.sub("q", text[: 2**20]))]
    for mark in _RARE_DELIMITERS if lines and not re.search(r"[,;|\t]", lines[0]) else "":
        # Names with spaces between may all hold such a mark too, as in "a:1 b:2".
        is_even = len({line.count(mark) for line in lines}) == 1 and mark in lines[0].strip(mark)
        if is_even and not all(" " in line for line in lines):
            return mark
    commas = sum("," in line for line in lines)
    for mark in sorted("\t;|", key=lambda mark: -sum(mark in line for line in lines)):
        count = sum(mark in line for line in lines)
        if count and count >= _bare_commas(lines, mark) and count >= min(2, commas):
            # Columns lined up with both tabs and spaces are split at either.
            uneven = mark == "\t" and sum(mark not in s and " " in s for s in lines) > count
            return " " if uneven else mark
    spaces = sum(" " in line for line in lines)
    if spaces > max(len(lines) / 2, 2 * _bare_commas(lines, " ")):
        return " "
    return "," if commas else "\t"


def _sample(text: str) -> list[str]:
    lines = (line.strip() for line in io.StringIO(text))
    return [
        line[:1000] for line in islice((s for s in lines if s and s[:2] not in COMMENT_MARKS), 200)
    ]


def _bare_commas(lines: Iterable[str], mark: str) -> int:
    """Count the lines with a comma that is no decimal mark, if `mark` is the delimiter."""
    return sum(
        any("," in cell and not _COMMA_NUMBER.fullmatch(cell.strip()) for cell in line.split(mark))
        for line in lines
    )


def is_one_column(text: str) -> bool:
    """Tell a single name over numbers with decimal commas from two columns."""
    lines = _sample(text[: 2**20])
    names = [line for line in lines if not is_plain_number(line)]
    is_plain = bool(names) and not set(names[-1]) & set(",;\t|") and not _SEP_LINE.match(text)
    return is_plain and len(names) < len(lines) and names == lines[: len(names)]


def is_plain_number(cell: str) -> bool:
    """Return whether a cell is a number without grouping, with either decimal mark."""
    return read_number(cell.replace(",", ".")) is not None
