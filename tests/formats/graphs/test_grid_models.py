"""CGMES, XIIDM and UCTE, against pypowsybl's own view of which buses are connected."""

import sys

import networkx as nx
import pytest
from formats.graphs.writers import sketch

import bddsig
from bddsig import BddsigError, FileError

UCTE = f"""##C 2007.05.01
##N
##ZFR
FASH__11 ASH          0 3 400.00 0.00000 0.00000 -100.00 0.00000 0.00000 -500.00 999.000 -999.00
FELM__11 ELM          0 0        100.000 0.00000 0.00000 0.00000
##L
FASH__11 FELM__11 1 0 0.1000 10.000 0.000000   1000{" " * 13}
FASH__11 FELM__11 2 8 0.1000 10.000 0.000000   1000{" " * 13}
"""


def test_ucte(read):
    pytest.importorskip("pypowsybl")
    assert read(UCTE, warns="out of service").size() == 2
    graph = read(UCTE, drop_closed=True)
    assert sketch(graph) == "FASH__11-FELM__11"
    assert [(d["kind"], d["Pd"], d["Pmax"]) for d in graph.nodes.values()] == [
        ("generator", 0, 500),
        ("load", 100, 0),
    ]
    assert graph["FASH__11"]["FELM__11"][0]["rating"] == pytest.approx(3**0.5 * 380)


@pytest.mark.parametrize(
    ("case", "form"),
    [
        ("four_substations_node_breaker_network", "XIIDM"),
        ("eurostag_tutorial_example1_with_tie_lines_and_areas", "XIIDM"),
        ("micro_grid_be_network", None),
        ("ieee14", "CGMES"),
    ],
)
def test_against_powsybl(tmp_path, case, form):
    network = getattr(pytest.importorskip("pypowsybl").network, f"create_{case}")()
    lines = [*network.get_lines().index, *network.get_tie_lines().index]
    network.disconnect(lines[0])
    inputs = [network]
    if form:
        network.save(tmp_path / "grid", form)
        inputs = [sorted(tmp_path.iterdir())]
    if form == "CGMES":
        (tmp_path / "zipped").mkdir()
        (path := tmp_path / "zipped/grid.zip").write_bytes(
            network.save_to_binary_buffer(form).read()
        )
        inputs += [tmp_path, path]
    parts = network.get_buses()["connected_component"].nunique()
    loads = network.get_loads().query("connected")["p0"].sum()
    for given in inputs:
        graph = bddsig.read_graph(given, drop_closed=True)
        live = [part for part in nx.connected_components(graph) if len(part) > 1]
        assert len(live) == parts
        assert sum(load for _, load in graph.nodes(data="Pd")) == pytest.approx(loads)
        kinds = [kind for *_, kind in graph.edges(data="kind")]
        assert kinds.count("line") == len(lines) - 1


def test_entities_are_refused(read):
    text = (
        '<!DOCTYPE n [<!ENTITY e "x">]><iidm:network xmlns:iidm="http://www.powsybl.org/schema"/>'
    )
    with pytest.raises(FileError, match="entities are not expanded"):
        read(text)


def test_without_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    with pytest.raises(BddsigError, match=r"is UCTE.*pypowsybl.*'grids' extra"):
        read(UCTE)
