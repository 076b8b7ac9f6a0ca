"""The report's map in a real browser, by mouse, keys and fingers."""

import networkx as nx
import pytest
from browser import CHROMIUM, Browser
from oracle import ROOT

import bddsig

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is absent")

HOSTILE = [
    "</script><script>document.title='ran'</script><!--<script>",
    '"><img src=missing.png onerror="document.title=\'ran\'">',
    "</style></title></td><!--]]>&amp;{data}",
    "$\\oops{$ \x00\u202e\u2028\uffff\ud800 東京" + "w" * 300,
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """The page of a straight street from house 0, the source, to house 100."""
    graph = nx.path_graph(101)
    for node, data in graph.nodes(data=True):
        data.update(pos=(node, 0), label=f"house {node}")
    system = bddsig.from_graph(graph, source=0, risks={"flood": [(70, 71), (72, 73)]})
    page = bddsig.Study(system, p=0.99).report().html
    path = tmp_path_factory.mktemp("street") / "report.html"
    path.write_text(page, "utf-8")
    return path


def tip(browser):
    return browser.value("(t => t.hidden ? '' : t.innerText)(document.querySelector('.tip'))")


def house_at(browser, x, y):
    """The number of the house under the pointer, or of the first on the link there."""
    browser.mouse("Moved", x, y)
    return int(tip(browser).partition("house ")[2].split()[0].rstrip(")"))


def assert_quiet(browser, path):
    assert browser.told("Runtime.exceptionThrown", "Log.entryAdded") == []
    wanted = {event["request"]["url"] for event in browser.told("Network.requestWillBeSent")}
    assert {url for url in wanted if not url.startswith("data:")} == {path.as_uri()}
    assert browser.value("(e => e.scrollWidth - e.clientWidth)(document.documentElement)") == 0


def test_the_map_names_zooms_and_pans(browser, street):
    browser.open(street)
    bottoms = "[...document.querySelectorAll('.tiles, .stage, li')]"
    assert (
        browser.value(f"{bottoms}.map(e => e.getBoundingClientRect().bottom < 800)") == [True] * 5
    )
    x, y = browser.centre("canvas")
    assert house_at(browser, x, y) == 50
    assert "Chance of being cut off: 0.395" in tip(browser)  # 1 - 0.99 ** 50
    browser.mouse("Moved", x, y + 60)
    assert tip(browser) == ""

    anchor, span = house_at(browser, x + 200, y), house_at(browser, x + 200, y) - 50
    for _ in range(2):
        browser.wheel(x + 200, y, -240)
    assert house_at(browser, x + 200, y) == pytest.approx(anchor, abs=1)
    near = house_at(browser, x, y)
    assert anchor - near == pytest.approx(span / 4.95, abs=1.5)
    browser.drag((x, y), (x + 150, y + 70))
    assert house_at(browser, x + 150, y + 70) == near
    browser.key("ArrowDown")
    assert house_at(browser, x + 150, y - 10) == near
    assert browser.value("scrollY") == 0
    browser.click('[data-key="0"]')
    assert house_at(browser, x, y) == 50
    assert_quiet(browser, street)


def test_names_lead_to_the_map(browser, street):
    browser.open(street)
    browser.click("li a")
    assert tip(browser).startswith("house 0 -- house 1\n")
    assert "Its failure alone: cuts off 100 targets" in tip(browser)
    assert house_at(browser, *browser.centre("canvas")) == 0
    browser.click("input")
    browser.send("Input.insertText", text="70 -- HOUSE 71")
    browser.key("Enter")
    assert "Failure probability: 0.01; 0.01 (flood)" in tip(browser)

    before = browser.value("document.querySelector('canvas').toDataURL()")
    browser.click('[data-view="1"]')
    assert browser.value("document.querySelector('canvas').toDataURL()") != before
    assert browser.value("document.querySelector('.key').innerText").startswith("Chance of being")
    browser.value("document.querySelector('td a').scrollIntoView()")
    browser.click("td a")
    assert house_at(browser, *browser.centre("canvas")) == 100
    assert_quiet(browser, street)


def click_link(browser, name):
    browser.value("document.querySelector('input').value = ''")
    browser.click("input")
    browser.send("Input.insertText", text=name)
    browser.key("Enter")
    browser.click("canvas:last-of-type")
    return tip(browser)


@pytest.mark.parametrize(
    ("model", "link", "lines"),
    [
        (
            "town_valves",
            "P17",
            [
                "Length: 1,600 m\nDiameter: 80 mm\nFaults: 0.48 a year, 8 hours to repair",
                "Close: V7, V10\nIts segment: 3 links",
                "until it is repaired: 2 customers, 11% of the demand (Station, Farm)",
            ],
        ),
        (
            "feeder",
            "N3",
            [
                "until it is repaired: 2 customer sites, 13.7% of the demand (Crossroads, Quarry)",
                "until switching: 5 customer sites, 40% of the demand",
            ],
        ),
        ("town", "P15", ["until it is repaired: 3 customers, 14.6% of the demand"]),
    ],
)
def test_a_click_shows_who_a_fault_cuts_off(browser, tmp_path, model, link, lines):
    path = tmp_path / "report.html"
    path.write_text(bddsig.Study(ROOT / "models" / f"{model}.toml").report().html, "utf-8")
    browser.open(path)
    first = browser.value("document.body.innerText").partition("Weakest components")[0]
    assert "target" not in first
    assert "mean_demand" not in first
    text = click_link(browser, link)
    assert [line for line in lines if line not in text] == []
    assert_quiet(browser, path)


def test_a_pipe_is_drawn_along_its_bends(browser, tmp_path):
    graph = nx.Graph([("s", "t", {"id": "bent", "course": ((9, 0), (9, 4), (0, 4), (0, 0))})])
    nx.set_node_attributes(graph, {"s": (0, 0), "t": (9, 0)}, "pos")
    path = tmp_path / "report.html"
    path.write_text(bddsig.Study(graph, source="s", p=0.9).report().html, "utf-8")
    browser.open(path)
    x, y = browser.centre("canvas")
    hits = {"above": [], "below": []}
    for step in range(-240, 240, 12):
        browser.mouse("Moved", x, y + step)
        hits["above" if step < 0 else "below"].append(tip(browser).startswith("bent"))
    assert (any(hits["above"]), any(hits["below"])) == (True, False)


def test_fingers_on_a_narrow_screen(browser, street):
    browser.open(street, 360, 800)
    x, y = browser.centre("canvas")
    before = house_at(browser, x + 100, y) - 50
    browser.touch("Start", (x, y), (x + 30, y))
    browser.touch("Move", (x, y), (x + 120, y))
    browser.touch("End")
    assert house_at(browser, x + 100, y) - 50 == pytest.approx(before / 4, abs=2)
    browser.mouse("Moved", 1, 1)
    browser.touch("Start", (x, y))
    browser.touch("End")
    assert "house 50" in tip(browser)
    assert_quiet(browser, street)


def test_a_crowded_map_slides_and_is_drawn_at_a_pause(browser, tmp_path):
    graph = nx.path_graph(2101)
    nx.set_node_attributes(graph, {node: (node, 0) for node in graph}, "pos")
    path = tmp_path / "report.html"
    path.write_text(bddsig.Study(graph, source=0).report().html, "utf-8")
    browser.open(path)
    picture, style = (f"document.querySelector('canvas').{x}" for x in ("toDataURL()", "style"))
    before = browser.value(picture)
    zoom = "document.querySelector('[data-key=\"+\"]').click()"
    assert "scale(1.6)" in browser.value(f"({zoom}, {style}.transform)")
    browser.value("new Promise(done => setTimeout(done, 100))")
    assert browser.value(f"{style}.transform") == ""
    assert browser.value(picture) != before
    assert_quiet(browser, path)


def test_hostile_labels_stay_text(browser, tmp_path):
    pytest.importorskip("matplotlib")
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(HOSTILE)), "label")
    nx.set_node_attributes(graph, 1, HOSTILE[1])
    types = dict(zip(graph.edges, HOSTILE * 2, strict=False)) | {(2, 3): HOSTILE[0]}
    graph.name, risks = HOSTILE[2], {HOSTILE[0]: [(0, 1), (1, 2)]}
    graph.graph |= {"units": {HOSTILE[1]: HOSTILE[0]}, "read": [HOSTILE[3]]}
    study = bddsig.Study(graph, source=3, types=types, risks=risks, p=0.9, demand=HOSTILE[1])
    page = study.report().html
    path = tmp_path / "report.html"
    path.write_text(page, "utf-8")
    browser.open(path)
    tips = browser.value(
        "[...document.querySelectorAll('a')].map(a => (a.click(), "
        "document.querySelector('.tip').textContent)).join()"
    )
    for text in (tips, browser.value("document.body.innerText")):
        assert all(label in text for label in HOSTILE[:3])
    assert browser.value("document.title") == HOSTILE[2]
    assert browser.value("[...document.scripts].map(s => s.type)") == ["application/json", ""]
    assert browser.value("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 2
    assert_quiet(browser, path)

    # Were some markup to slip through, the page's policy would still not let it run.
    path.write_text(page.replace("<h1>", "<script>document.title = 'ran'</script><h1>"), "utf-8")
    browser.open(path)
    assert browser.value("document.title") == HOSTILE[2]
