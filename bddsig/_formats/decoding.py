"""Telling the encoding of a text from its bytes."""

import codecs
import re

__all__ = ["BYTE_ORDER_MARKS", "decode_unmarked", "guess_western", "wide_encoding"]

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
# A file may not ask for codecs that are no character sets; and a wide one would have shown.
_UNDECLARABLE = re.compile("utf|idna|punycode|.*escape|undefined")
# Windows-1252, with Latin-1 in its five gaps, so that different bytes stay different.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def guess_western(data: bytes) -> str:
    """Read as Windows-1252 the bytes that are no UTF-8, or all bytes if that is most of them."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    if len(text) - len(data.decode("ascii", "ignore")) <= 2 * strays:
        text = data.decode("ascii", "surrogateescape")
    return text.translate(_WESTERN)


def wide_encoding(data: bytes) -> str | None:
    """Tell UTF-16 without a mark by its zero bytes, which fall on every other position."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(data), 4096) // 16):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode_unmarked(data: bytes) -> str | None:
    """Return the text, if it is UTF-8 or in the encoding that its XML declaration names."""
    encodings = ["utf-8"]
    try:
        if declared := _DECLARED.match(data[:300]):
            name = codecs.lookup(declared[1].decode()).name
            if not _UNDECLARABLE.match(name):
                # Editors save as UTF-8 and leave the declaration; Western text never mimics it.
                encodings.insert(name in ("iso8859-1", "cp1252"), name)
    except LookupError:
        pass
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except (LookupError, ValueError):
            continue
    return None
