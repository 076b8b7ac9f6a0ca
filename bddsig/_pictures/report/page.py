"""A self-contained HTML page, built from parts that escape all the text they are given."""

import base64
import html
import io
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from bddsig._support.errors import require
from bddsig._support.output import plain_text

__all__ = ["Page"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.8rem; line-height: 1.2 }
h2 { font-size: 1.3rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid }
dl { display: grid; grid-template-columns: fit-content(35%) 1fr; gap: .3rem 1.5rem }
dt { color: #555 } dd { margin: 0 }
.result dd { font-size: 1.3rem; font-weight: 600 } .result { align-items: baseline }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }
th, td { padding: .25rem .55rem; border-bottom: 1px solid #e3e3e3; text-align: right }
th { border-color: #888; overflow-wrap: normal; vertical-align: bottom }
td + td { white-space: nowrap } th:first-child, td:first-child { text-align: left }
td:first-child { min-width: 8rem } th + th { width: 1px }
ul { columns: 16rem; padding-left: 1.2rem } li { break-inside: avoid }
figure { margin: 1.5rem 0; break-inside: avoid } img { width: 100%; max-width: 50rem }
figcaption, .aside { color: #555; font-size: .9rem }
.alert, .omitted { padding: .5rem .9rem; border-left: 4px solid #d55e00; background: #fdf3ec }
.omitted { border-color: #999; background: #f5f5f5 }
"""


class Page:
    """A page that needs no script and no other file."""

    def __init__(self, title: str) -> None:
        self._title = _escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(_element("h2", text))

    def text(self, text: str, kind: str = "") -> None:
        """Add a paragraph: plain, or of the kind "aside", "alert" or "omitted"."""
        self._parts.append(f'<p class="{kind}">{_escape(text)}</p>')

    def facts(self, pairs: Iterable[tuple[str, str]], kind: str = "") -> None:
        """Add headings with their values: plain, or of the kind "result"."""
        entries = "".join(_element("dt", name) + _element("dd", value) for name, value in pairs)
        self._parts.append(f'<dl class="{kind}">{entries}</dl>')

    def items(self, items: Iterable[str]) -> None:
        """Add a list."""
        self._parts.append(f"<ul>{''.join(_element('li', item) for item in items)}</ul>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Add a table whose first column holds names, and the others numbers."""
        lines = [[_element("th", name) for name in header]]
        lines += [[_element("td", cell) for cell in row] for row in rows]
        body = "\n".join(f"<tr>{''.join(line)}</tr>" for line in lines)
        self._parts.append(f'<div class="scroll"><table>{body}</table></div>')

    def picture(self, figure: Any, caption: str) -> None:
        """Add a matplotlib figure, as an image in which nothing can run or load."""
        drawing = io.BytesIO()
        settings = {"svg.fonttype": "none", "svg.hashsalt": "bddsig", "svg.image_inline": True}
        with require("matplotlib", "plot").rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|.*does not support")  # the browser has fonts
            figure.savefig(drawing, format="svg", dpi=150, metadata={"Date": None})
        source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
        image = f'<img src="{source}" alt="{_escape(figure.axes[0].get_title())}">'
        self._parts.append(f"<figure>{image}{_element('figcaption', caption)}</figure>")

    def html(self) -> str:
        """Return the whole page."""
        head = [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            f"<title>{self._title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        ]
        return "\n".join([*head, *self._parts, "</body>\n</html>\n"])


def _escape(text: str) -> str:
    return html.escape(plain_text(text))


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{_escape(text)}</{tag}>"
