"""What names a link of the network does not name a candidate beside it, but a class does."""

import networkx as nx
import pytest
from oracle import SHARED, needs_shared

from bddsig import InputError, Study


@pytest.fixture
def twin(tmp_path):
    (tmp_path / "new.csv").write_text("from,to,kind,length_km,cost_per_km\na,s,cable,2,7\n")
    return tmp_path / "new.csv"


@pytest.mark.parametrize(
    ("options", "saves"),
    [
        ({"p": 0.9, "failed": "s--a"}, 0.9),
        ({"p": 0.9, "failed": "link"}, 0.9),
        ({"p": [0.9, "s--a=0.5"]}, 0.45),
        ({"p": [0.9, {("s", "a"): 0.5}]}, 0.45),
        ({"p": [0.9, "cable=0.5"]}, 0.05),
        ({"p": [0.9, "kind=cable=0.5"]}, 0.05),
    ],
)
def test_a_twin(twin, options, saves):
    (found,) = Study(nx.Graph(["sa"]), source="s", **options).reinforce(candidates=twin).candidates
    assert (found["saves"], found["cost"]) == pytest.approx((saves, 14))


def test_a_name_that_no_candidate_has_is_refused(twin):
    with pytest.raises(InputError, match="'cabel' is no type"):
        Study(nx.Graph(["sa"]), source="s", p=[0.9, "cabel=0.5"]).reinforce(candidates=twin)


def test_the_candidates_are_counted_first(caplog):
    graph = nx.path_graph(4)
    for node in graph:
        graph.nodes[node].update(lon=node / 100, lat=0)
    with caplog.at_level("INFO", "bddsig"):
        Study(graph, source=0, p=0.9).reinforce(within="2.5km")
    assert "Trying 2 candidates." in caplog.messages


@needs_shared
@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_the_tutorials_rates_fit_a_network_with_valves():
    rates = ["0.07/km/year", "diameter<200mm=0.2/km/year", "kind=pump,valve=0.5/year"]
    study = Study(SHARED / "files" / "Net6.inp", direction="marked", rate=rates, repair="12h")
    found = study.supply(source_where="kind=reservoir,tank", demand="mean_demand", tolerance=1e-6)
    links = found.to_pandas("links").set_index("link")
    assert links.failures_per_year["VALVE-3890"] == 0.5
