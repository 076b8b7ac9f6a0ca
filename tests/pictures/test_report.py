"""The report: what it says, what it leaves out, and how a browser takes it."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import oracle
import pytest

import bddsig
from bddsig._pictures.report.sections import report_html

pytest.importorskip("matplotlib")

CHROMIUM = shutil.which("chromium")
HOSTILE = [
    "<script>document.title='ran'</script>",
    '"><img src=missing.png onerror="document.title=\'ran\'">',
    "</style></title></td><!--]]>&amp;",
    "$\\oops{$ \x00\u202e\uffff\ud800 東京" + "w" * 300,
]
# Runs in a page of its own, with the report in a frame.
PROBE = """<iframe src="report.html" width="900"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement;
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    tags: [...page.querySelectorAll("*")].map(element => element.localName),
    pictures: [...page.images].map(image => image.naturalWidth),
    links: [...page.querySelectorAll("[src], [href]")].map(e => (e.src || e.href).slice(0, 5)),
    overflow: root.scrollWidth - root.clientWidth,
  });
};
</script>"""


def text_of(system, p=None, **options):
    page = report_html(system, p, title="Title", command="bddsig report x", **options)
    page = re.sub("<img[^>]*>", " [picture] ", page.partition("<body>")[2])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


def spur():
    return bddsig.from_graph(nx.Graph(["sa", "at", "ab", "bt"]), source="s", target="t")


def test_a_network():
    text = text_of(spur(), 0.9, assumptions=[("File", "x.gml")], survival=([0, 1], [1, 0]))
    for expected in (
        "Reliability 0.8829 Unreliability 0.1171 Exact:",
        "File x.gml Fails links Works when t can be reached from s",
        "Structural importance s -- a 0.981 0.8377 8.54 6.163 0.625 a -- t",
        "Single points of failure: 1. Each alone stops the system. s -- a",
        "Size 1 2 3 Minimal cuts 1 2 0",
        "a -- b + a -- t 2",
        f"Command bddsig report x Version bddsig {bddsig.__version__}",
    ):
        assert expected in text
    assert text.count("[picture]") == 4
    assert "Left out" not in text


@pytest.mark.usefixtures("no_matplotlib")
def test_how_results_are_written():
    link = bddsig.from_paths([["a"]])
    assert "Reliability 1 - 1e-20 Unreliability 1e-20" in text_of(link, 1 - Fraction(1, 10**20))
    text = text_of(link, (0.12345678, 0.87654321))
    assert "0.123456 to 0.876544 Unreliability 0.123456 to 0.876544 Exact lower and upper" in text
    assert "Left out, the pictures: this needs the package matplotlib" in text
    with pytest.raises(bddsig.InputError, match="one probability or interval"):
        text_of(link, [0.1, 0.2, 0.3])
    with pytest.raises(bddsig.InputError, match="must be in"):
        text_of(link, 2)


@pytest.mark.usefixtures("no_matplotlib")
def test_every_kind_of_system_says_what_is_left_out():
    either = bddsig.from_paths([["a"], ["b"]])
    both = bddsig.from_paths([["a", "b"]])
    text = text_of(either & ~both, (0.6, 0.7))
    assert "Guaranteed bounds" in text
    assert "repair harms" in text
    assert "Left out, the cuts: minimal cuts need a monotone system" in text
    text = text_of(bddsig.mix([(either, (0.2, 0.5)), (both, (0.5, 0.8))]), 0.9)
    assert "Reliability 0.846 to 0.9 " in text
    assert "has weights" in text
    assert "Reliability 0 to 1 " in text_of(bddsig.unknown_task())
    assert "can never fail" in text_of(either.given(perfect="a"), 0.9)
    assert "can never work" in text_of(both.given(failed="a"), 0.9)
    text = text_of(either)
    assert "no probabilities were given" in text
    assert "Component Structural importance a 0.5" in text
    assert "it takes 2 failures" in text


@pytest.mark.usefixtures("no_matplotlib")
def test_warnings_reach_both_the_page_and_the_caller():
    with pytest.warns(bddsig.BddsigWarning, match="p is not used"):
        text = text_of(spur(), {"link": 0.9, "s": 0.5})
    assert text.count("Warning: p is not used for 's'") == 1


def test_what_is_too_large_is_left_out():
    graph, options = oracle.link_grid(4, 4, 5)
    assert "5 types of component are too many" in text_of(bddsig.from_graph(graph, **options), 0.9)
    graph, options = oracle.link_grid(7, 7, 4)
    assert "would take long" in text_of(bddsig.from_graph(graph, **options), 0.9)
    for limit in ({"max_width": 20}, {"memory_limit": 2e5}):
        system = bddsig.from_graph(graph, **options)
        text = text_of(system, 0.9, **limit)
        assert "Guaranteed bounds" in text
        assert "Left out, the importance measures: this needs the whole diagram" in text
        lower, upper = map(float, re.search(r"Reliability (\S+) to (\S+)", text).groups())
        assert lower < system.reliability(0.9) < upper


@pytest.mark.skipif(CHROMIUM is None, reason="chromium is absent")
def test_hostile_labels_in_a_browser(tmp_path):
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(HOSTILE)), "label")
    types = dict(zip(graph.edges, HOSTILE, strict=True))
    system = bddsig.from_graph(graph, source=0, target=2, types=types)
    page = report_html(
        system, 0.9, title=HOSTILE[2], command=HOSTILE[0], assumptions=[(HOSTILE[1], HOSTILE[3])]
    )
    (tmp_path / "report.html").write_text(page, "utf-8")
    (tmp_path / "probe.html").write_text(PROBE, "utf-8")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking "
        "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    )
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split())]
    command += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom)[1]))
    assert seen["title"] == HOSTILE[2]
    assert all(label in seen["text"] for label in HOSTILE[:3])
    assert "script" not in seen["tags"]
    assert len(seen["pictures"]) == 3
    assert all(width > 0 for width in seen["pictures"])
    assert set(seen["links"]) == {"data:"}
    assert seen["overflow"] == 0
