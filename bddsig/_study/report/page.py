"""A self-contained HTML page, built from parts that escape all the text they are given."""

import base64
import hashlib
import html
import io
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

from bddsig._support.errors import require
from bddsig._support.output import plain_text

__all__ = ["Name", "Part", "page_html"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'"
_MAP = """<figure id="map"><div class="tools">{buttons}
<input type="search" placeholder="Find by name" aria-label="Find by name">
<button data-key="+" aria-label="Zoom in">+</button>
<button data-key="-" aria-label="Zoom out">&minus;</button><button data-key="0">All</button></div>
<div class="stage"><noscript><p class="omitted">The map needs scripts, which are turned off here.
</p></noscript><canvas></canvas><canvas tabindex="0" role="img" aria-label="Map of the network">
</canvas><div class="tip" role="status" hidden><strong></strong><span></span></div></div>
<figcaption><div class="key" hidden><span></span>: <span></span><i class="ramp"></i><span></span>
</div>{caption}</figcaption><script type="application/json">{data}</script></figure>"""


class Name(NamedTuple):
    """Text that leads to these elements of the map, if there are any."""

    text: str
    elements: Sequence[int] = ()


class Part:
    """A run of the page."""

    def __init__(self) -> None:
        self.pieces: list[str] = []

    def heading(self, text: str) -> None:
        """Start a section."""
        self.pieces.append(_element("h2", text))

    def text(self, text: str, kind: str = "") -> None:
        """Add a paragraph: plain, or of the kind "aside", "alert" or "omitted"."""
        self.pieces.append(f'<p class="{kind}">{_escape(text)}</p>')

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Add headings with their values."""
        entries = "".join(_element("dt", name) + _element("dd", value) for name, value in pairs)
        self.pieces.append(f"<dl>{entries}</dl>")

    def tiles(self, tiles: Iterable[Sequence[str]]) -> None:
        """Add figures that stand out. Each has a heading, a value, and perhaps a remark."""
        boxes = (
            _element("dt", heading) + "".join(_element("dd", text) for text in rest)
            for heading, *rest in tiles
        )
        self.pieces.append(f'<dl class="tiles">{"".join(f"<div>{b}</div>" for b in boxes)}</dl>')

    def ranks(self, items: Iterable[tuple[Name, str]]) -> None:
        """Add a numbered list of names, each with its reason."""
        lines = (f"<li>{_element('strong', name)}{_escape(why)}</li>" for name, why in items)
        self.pieces.append(f"<ol>{''.join(lines)}</ol>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str | Name]]) -> None:
        """Add a table whose first column holds names, and the others numbers."""
        lines = [[_element("th", name) for name in header]]
        lines += [[_element("td", cell) for cell in row] for row in rows]
        body = "\n".join(f"<tr>{''.join(line)}</tr>" for line in lines)
        self.pieces.append(f'<div class="scroll"><table>{body}</table></div>')

    def picture(self, figure: Any, caption: str) -> None:
        """Add a matplotlib figure, as an image in which nothing can run or load."""
        drawing = io.BytesIO()
        settings = {"svg.fonttype": "none", "svg.hashsalt": "bddsig", "svg.image_inline": True}
        with require("matplotlib", "plot").rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|.*does not support")  # the browser has fonts
            figure.savefig(drawing, format="svg", dpi=150, metadata={"Date": None})
        source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
        image = f'<img src="{source}" alt="{_escape(figure.axes[0].get_title())}">'
        self.pieces.append(f"<figure>{image}{_element('figcaption', caption)}</figure>")

    def map(self, data: Mapping[str, Any], views: Sequence[str], caption: str) -> None:
        """Add the map that map.js draws from this data, with a button for each of several views."""
        buttons = [f'<button data-view="{i}">{_escape(v)}</button>' for i, v in enumerate(views)]
        # Without a "<", no name can end the element that holds the data.
        text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
        choice = "".join(buttons) if len(views) > 1 else ""
        self.pieces.append(_MAP.format(buttons=choice, caption=_escape(caption), data=text))

    def side_by_side(self, *parts: "Part") -> None:
        """Add parts that share a row where the screen is wide enough."""
        columns = "".join(f"<div>{''.join(part.pieces)}</div>" for part in parts if part.pieces)
        self.pieces.append(f'<div class="first">{columns}</div>')


def page_html(title: str, parts: Iterable[Part], *, has_map: bool) -> str:
    """Return the whole page. It can load nothing, and run no script but the map's."""
    files = resources.files(__package__)
    policy, scripts = _POLICY, []
    if has_map:
        script = files.joinpath("map.js").read_text("utf-8")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy, scripts = f"{policy}; script-src 'sha256-{digest}'", [f"<script>{script}</script>"]
    head = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        _element("title", title),
        f"<style>\n{files.joinpath('page.css').read_text('utf-8')}</style>\n</head>\n<body>",
        _element("h1", title),
    ]
    body = [piece for part in parts for piece in part.pieces]
    return "\n".join([*head, *body, *scripts, "</body>\n</html>\n"])


def _escape(text: str) -> str:
    return html.escape(plain_text(text))


def _element(tag: str, content: str | Name) -> str:
    text, elements = Name(content) if isinstance(content, str) else content
    inner = _escape(text)
    if elements:
        inner = f'<a href="#map" data-elements="{" ".join(map(str, elements))}">{inner}</a>'
    return f"<{tag}>{inner}</{tag}>"
