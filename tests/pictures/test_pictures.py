"""What the pictures hold, read back from their artists."""

import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import processes
import pytest

import bddsig
from bddsig._pictures.canvas import draw_figure, save_picture

matplotlib = pytest.importorskip("matplotlib")


def draw(plot, *arguments, **options):
    figure = draw_figure(plot, *arguments, **options)
    figure.draw_without_rendering()
    return figure.axes[0]


def part(ax, name):
    return next(artist for artist in ax.collections if artist.get_gid() == name)


def bridge(labels="x", graph=None, **options):
    graph = nx.MultiGraph(["sa", "sb", "ab", "at", "bt", "bt"]) if graph is None else graph
    types = {link: labels[i % len(labels)] for i, link in enumerate(graph.edges)}
    return bddsig.from_graph(graph, source="s", target="t", types=types, **options)


def test_one_type_gives_a_curve_or_a_band():
    ax = draw(bddsig.plot_signature, bddsig.Signature.from_values([0, 0.25, 1], types=["pump"]))
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 0.25], [2, 1]]
    assert ax.get_xlabel() == "Working components of type pump (of 2)"
    ax = draw(bddsig.plot_signature, bddsig.Signature.from_bounds([0, 0.5], [0.25, 1]))
    curves = {line.get_label(): line.get_ydata().tolist() for line in ax.lines}
    assert curves == {"lower": [0, 0.5], "upper": [0.25, 1]}
    ax = draw(bddsig.plot_signature, bridge().sample_signature(50, rng=1))
    assert "estimate" in ax.get_title()


def test_a_long_axis_is_cut_to_where_the_table_moves():
    signature = bddsig.Signature.from_values(np.clip((np.arange(201) - 150) / 20, 0, 1))
    counts = draw(bddsig.plot_signature, signature).lines[0].get_xdata()
    assert 140 < counts[0] <= 150
    assert 170 <= counts[-1] < 180


def test_more_types_give_heat_maps():
    table = np.random.default_rng(0).random((2, 4, 3, 2))
    ax = draw(bddsig.plot_signature, bddsig.Signature.from_values(table[0, :, :, 0]))
    assert (ax.images[0].get_array() == table[0, :, :, 0].T).all()
    ax = draw(bddsig.plot_signature, bddsig.Signature.from_values(table, types=[*"abcd"]))
    panels = {panel.get_title(): panel.images[0].get_array() for panel in ax.child_axes}
    assert len(panels) == 4
    assert (panels["a: 1 of 1, d: 0 of 1"] == table[1, :, :, 0].T).all()
    ax = draw(
        bddsig.plot_signature, bddsig.Signature.from_bounds(table / 2, table, types=[*"abcd"])
    )
    panels = {panel.get_title(): panel.images[0].get_array() for panel in ax.child_axes}
    assert (panels["Lower, a: 0 of 1"] == table[0, :, :, 1].T / 2).all()
    assert ax.get_title().endswith("every component working of type d")


def test_survival_curves_share_axes_and_steps_stay_bounds():
    ax = draw(bddsig.plot_survival, [2, 0, 1], [0.1, 1, 0.5], label="_old")
    assert ax.lines[0].get_xydata().tolist() == [[0, 1], [1, 0.5], [2, 0.1]]
    times = np.arange(4.0)
    band = bddsig.Bounds(np.exp(-times), np.exp(-times))
    assert bddsig.plot_survival(times, band, steps=True, label="new", ax=ax) is ax
    between = times[:-1] + 0.9
    lower, upper = (np.interp(between, *line.get_data()) for line in ax.lines[1:])
    assert lower == pytest.approx(np.exp(-times[1:]))
    assert upper == pytest.approx(np.exp(-times[:-1]))
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["_old", "new"]


@pytest.mark.parametrize(
    "coordinates",
    [
        lambda x, y: {"x": x, "Y": str(y)},
        lambda x, y: {"pos": (x, y)},
        lambda x, y: {"pos": f"{x},{y}!"},
        lambda x, y: {"Longitude": x, "LATITUDE": y},
    ],
)
def test_a_network_sits_on_its_own_coordinates(coordinates):
    graph = nx.MultiGraph(["sa", "at", "at"])
    nx.set_node_attributes(graph, {"s": coordinates(0, 10), "t": coordinates(40, 30)})
    ax = draw(bddsig.plot_network, bridge(graph=graph), 0.9)
    assert part(ax, "source").get_offsets().tolist() == [[0, 10]]
    assert part(ax, "target").get_offsets().tolist() == [[40, 30]]
    assert part(ax, "nodes").get_offsets().tolist()[0] == pytest.approx([20, 20], abs=1)
    links = part(ax, "links")
    first, second, weakest = links.get_segments()
    assert np.hypot(*(first - second)[10]) > 1
    assert weakest[0].tolist() == [0, 10]
    assert links.get_colors()[2].sum() < links.get_colors()[0].sum()
    assert links.get_linewidths()[2] > links.get_linewidths()[0]


def test_a_layout_is_repeatable_and_keeps_nodes_apart():
    graph = nx.disjoint_union(nx.star_graph(6), nx.empty_graph(2))
    graph.add_edge(1, 1)
    system = bddsig.from_graph(graph, source=1, target=2, fail="both")
    first, second = (part(draw(bddsig.plot_network, system), "nodes").get_offsets() for _ in "12")
    assert (first == second).all()
    assert np.sort(np.hypot(*(first[:, None] - first).T))[:, 1].min() > 0.1


def test_one_way_links_what_ifs_and_infinite_worths():
    system = bridge(graph=nx.DiGraph(["sa", "at", "st", "ts"])).given(failed=[("s", "a")])
    ax = draw(bddsig.plot_network, system, (0.8, 0.9), measure="risk_reduction_worth")
    assert part(ax, "arrows").N == 4
    assert {"failed", "no effect"} < {text.get_text() for text in ax.get_legend().texts}
    assert ax.figure.axes[1].get_ylabel() == "Risk reduction worth, upper bound"


def callouts(ax):
    return [text.get_text() for text in ax.texts if text.get_gid() == "callout"]


def test_the_worst_links_and_shared_risks_are_named():
    graph = nx.path_graph(40)
    nx.set_edge_attributes(graph, {link: f"P-{link[0]}" for link in graph.edges}, "id")
    system = bddsig.from_graph(graph, source=0, risks={"flood": [(20, 21), (30, 31)]})
    ax = draw(bddsig.plot_network, system, system.supply({"link": 0.999, "risk": 0.9}).importance())
    assert callouts(ax) == ["① flood", "② P-0", "③ P-1", "④ P-2", "⑤ P-3"]
    boxes = [t.get_bbox_patch().get_window_extent() for t in ax.texts if t.get_gid() == "callout"]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 5
    links, nodes = part(ax, "links"), ax.texts[-5].xy
    assert any((route[1] == nodes).all() for route in links.get_segments()[-2:])
    assert links.get_linewidths()[-1] == links.get_linewidths()[-2] > links.get_linewidths()[-3]


def test_customers_are_coloured_by_risk_and_sized_by_demand():
    graph = nx.path_graph(41)
    graph.remove_edge(39, 40)
    nx.set_node_attributes(graph, {node: (node, node % 2) for node in graph}, "pos")
    with pytest.warns(bddsig.BddsigWarning, match="no route"):
        system = bddsig.from_graph(graph, source=0)
    demand = dict.fromkeys(range(1, 41), 1) | {5: 100, 39: 0}
    ax = draw(bddsig.plot_supply, system.supply((0.98, 0.99), demand=demand))
    assert callouts(ax) == ["① 38", "② 37", "③ 36", "④ 35", "⑤ 34"]
    targets = part(ax, "target")
    place = {int(x): i for i, (x, _) in enumerate(targets.get_offsets())}
    light = [targets.get_facecolors()[place[node], :3] @ (0.2, 0.7, 0.1) for node in range(1, 39)]
    assert light == sorted(set(light), reverse=True)
    assert targets.get_sizes().argmax() == place[5]
    assert ax.lines[0].get_xydata().tolist() == [[40, 0]]
    assert "always cut off" in {text.get_text() for text in ax.get_legend().texts}
    bar = ax.figure.axes[1]
    assert bar.get_ylabel() == "Chance of being cut off, upper bound"
    assert bar.get_ylim()[1] == pytest.approx(1 - 0.98**38)


def test_an_ocean_is_drawn_narrow_on_true_longitudes():
    graph = nx.path_graph(40)
    for node, data in graph.nodes(data=True):
        data.update(lon=node - 100 * (node < 20), lat=40 + node % 3)
    ax = draw(bddsig.plot_network, bddsig.from_graph(graph, source=0, target=39), 0.9)
    assert part(ax, "source").get_offsets().tolist() == [[-100, 40]]
    assert part(ax, "target").get_offsets().tolist()[0] == pytest.approx([39, 40])
    west, shore, other_shore = ax.transData.transform([(-100, 40), (-81, 40), (20, 40)])[:, 0]
    assert 0 < other_shore - shore < (shore - west) / 4


def test_a_link_between_nodes_in_one_place_is_short():
    graph = nx.path_graph(300)
    nx.set_node_attributes(graph, {node: (node - (node > 7), 0) for node in graph}, "pos")
    ax = draw(bddsig.plot_network, bddsig.from_graph(graph, source=0, target=299), 0.999)
    sizes = [np.ptp(route, axis=0).max() for route in part(ax, "links").get_segments()]
    assert 0 < min(sizes) < 0.2
    assert max(sizes) < 1.2


def test_a_large_layout_keeps_its_links_alike():
    system = bddsig.from_graph(nx.balanced_tree(2, 8), source=0)
    routes = part(draw(bddsig.plot_network, system, 0.99), "links").get_segments()
    lengths = [np.hypot(*(route[0] - route[-1])) for route in routes]
    assert np.quantile(lengths, 0.9) < 3 * np.quantile(lengths, 0.1)


def test_a_diagram_shows_its_weights():
    system = bddsig.from_function(lambda up: [0, (0.25, 0.5), 1][len(up)], types={"a": 1, "b": 1})
    ax = draw(bddsig.plot_diagram, system)
    assert [text.get_text() for text in ax.texts] == ["0: fails", "[0.25, 0.5]", "1: works"]
    assert len(part(ax, "nodes").get_offsets()) == 3
    assert len(ax.lines) == 6


def test_systems_without_components():
    system = bddsig.from_graph(nx.empty_graph(1), source=0, target=0)
    assert [text.get_text() for text in draw(bddsig.plot_diagram, system).texts] == ["1: works"]
    assert len(part(draw(bddsig.plot_network, system), "source").get_offsets()) == 1


def test_labels_stay_text(tmp_path):
    label = r"$\no{$ \$ <&"
    graph = nx.Graph(["sa", "at"])
    graph.nodes["a"]["label"] = label
    system = bridge([label], graph)
    for plot, arguments, options in (
        (bddsig.plot_network, [system], {}),
        (bddsig.plot_supply, [system.supply(0.9)], {}),
        (bddsig.plot_diagram, [system], {}),
        (bddsig.plot_signature, [system.signature()], {}),
        (bddsig.plot_survival, [[0, 1], [1, 0]], {"label": label + "\x00"}),
    ):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            save_picture(tmp_path / "picture.svg", plot, *arguments, **options)
        assert label in "".join(ElementTree.parse(tmp_path / "picture.svg").getroot().itertext())


def test_files_are_written_whole_and_without_pyplot(tmp_path):
    path = tmp_path / "curve.PNG"
    script = (
        "import sys, bddsig; from bddsig._pictures.canvas import save_picture\n"
        "assert 'matplotlib' not in sys.modules\n"
        "save_picture(sys.argv[1], bddsig.plot_survival, [0, 1], [1, 0])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    processes.run([sys.executable, "-c", script, path], check=True)
    before = path.read_bytes()
    assert before.startswith(b"\x89PNG")
    with pytest.raises(bddsig.InputError, match="must be in"):
        save_picture(path, bddsig.plot_survival, [0, 1], [2, 0])
    with pytest.raises(bddsig.FileError, match=r"end its name with \.png"):
        save_picture(tmp_path / "curve.txt", bddsig.plot_survival, [0, 1], [1, 0])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    assert bddsig.plot_signature(bridge().signature()) is pyplot.gcf().axes[0]
    pyplot.close()


def test_refusals(monkeypatch):
    system = bridge()
    chain = bddsig.from_graph(nx.path_graph(40), source=0, target=39)
    for call, message in (
        (lambda: bddsig.plot_signature("system"), "expected a Signature"),
        (lambda: bddsig.plot_signature(system.signature(), ax=3), "ax must be"),
        (lambda: bddsig.plot_network(bddsig.from_paths([["a"]])), "from from_graph"),
        (lambda: bddsig.plot_network(system, 0.9, measure="birnbum"), "did you mean 'birnbaum'"),
        (lambda: bddsig.plot_network(system, chain.importance(0.9)), "not those of this system"),
        (lambda: bddsig.plot_supply(system), "expected a Supply"),
        (lambda: bddsig.plot_diagram(chain), "39 components is too large"),
        (lambda: bddsig.plot_survival([0, 1], [1]), "the shapes are"),
        (lambda: bddsig.plot_survival([0, np.inf], [1, 0]), "times must be finite"),
    ):
        with pytest.raises(bddsig.BddsigError, match=message):
            call()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(bddsig.BddsigError, match="'plot' extra"):
        bddsig.plot_diagram(system)
