"""Demands, generation, units, and the conditions that pick by them."""

import math

import pytest
from oracle import SHARED, needs_shared

import bddsig
from bddsig import InputError
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._system.networks import from_named_graph
from bddsig._values.unit_names import unit_in_name

TOWN = """[JUNCTIONS]
A 0 10
B 0 10 night
C 0 10 night
D 0
[TANKS]
T 20 1 0 2 5
[PIPES]
1 T A 100 4 100
2 A B 200 8 100
3 B C 300 12 100
[PUMPS]
4 C D HEAD 1
[DEMANDS]
C 1 night
C 2
[PATTERNS]
day 1 2
night 0 1
day 3
[OPTIONS]
Pattern day
Demand Model PDA
Demand Multiplier 3
"""


def test_mean_demand(read):
    graph = read(TOWN, direction="declared")
    assert dict(graph.nodes(data="mean_demand")) == {"A": 60, "B": 15, "C": 13.5, "D": 0, "T": 0}
    assert graph.nodes["C"]["demand"] == 3
    graph = read(TOWN.replace("B 0 10 night", "B 0 10 x"), direction="declared", warns="'x'")
    assert "mean_demand" not in graph.nodes["B"]


@pytest.mark.parametrize(
    ("option", "units"), [("", ["ft", "in", "gal/min"]), ("units cmh", ["m", "mm", "m3/h"])]
)
def test_epanet_units(read, option, units):
    found = read(TOWN + option, direction="declared").graph["units"]
    assert [found[name] for name in ("length", "diameter", "mean_demand")] == units


@needs_shared
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "Net6", "ky4", "Anytown"])
def test_mean_demand_agrees_with_wntr(name):
    wntr = pytest.importorskip("wntr")
    path = SHARED / "files" / f"{name}.inp"
    model = wntr.network.WaterNetworkModel(str(path))
    unit = wntr.epanet.util.FlowUnits[model.options.hydraulic.inpfile_units]
    # average_expected_demand stops after a day, though the patterns of Net2 take 55 hours.
    step = model.options.time.pattern_timestep
    cycle = math.lcm(*(len(pattern.multipliers) for _, pattern in model.patterns()))
    demands = wntr.metrics.expected_demand(model, 0, (cycle - 1) * step, step)
    expected = (demands.mean() / unit.factor).to_dict()
    found = dict(bddsig.read_graph(path).nodes(data="mean_demand"))
    assert {node: found[node] for node in expected} == pytest.approx(expected)


def test_generation(read):
    graph = read("""mpc.bus = [1 3 0; 2 2 5; 3 1 7];
    mpc.gen = [1 10 0 0 0 1 100 1 40; 1 5 0 0 0 1 100 1 20; 1 9 0 0 0 1 100 0 9
               2 0 0 0 0 1 100 1 0];
    mpc.branch = [1 2 0 0 0 0 0 0 0 0 1; 2 3 0 0 0 0 0 0 0 0 1];""")
    found = [(data["kind"], data["Pg"], data["Pmax"]) for _, data in graph.nodes(data=True)]
    assert found == [("generator", 15, 60), ("load", 0, 0), ("load", 0, 0)]
    assert {graph.graph["units"][name] for name in ("Pd", "Pg", "Pmax")} == {"MW"}
    system = from_named_graph(NamedGraph(graph), source_where=["Pmax>0"], target_where=["pd > 0"])
    assert system.reliability(0.9) == pytest.approx(0.81)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *[(name, "km") for name in ("Length (km)", "length_km", "LengthKm", "km", "Dist [in km]")],
        ("length_m", "m"),
        ("Length in miles", "mi"),
        ("diameter_in", "in"),
        ("Demand (l/s)", "L/s"),
        ("Load MW", "MW"),
        ("mttr_h", "h"),
        ("Rate (1/km/yr)", "1/km/year"),
        ("failures_per_year", "1/year"),
        *[(name, None) for name in ("Name (old)", "port_in", "year", "p_min", "c_nf_per_km", "y")],
    ],
)
def test_units_in_names(name, unit):
    assert unit_in_name(name) == unit


def test_a_header_gives_the_unit(read):
    assert read("from,to,Length (km),p\na,b,3,1\n").graph["units"] == {"Length (km)": "km"}


@pytest.mark.parametrize(
    ("condition", "names"),
    [
        ("diameter<8", "1"),
        ("diameter <= 8", "12"),
        ("diameter>=203.2mm", "23"),
        ("4<diameter<12", "2"),
        ("200>length", "1"),
        ("link:kind!=pipe", "4"),
        ("node:diameter<8", "T"),
        ("mean_demand!=0", "ABC"),
        ("A->B", "2"),
    ],
)
def test_conditions(read, condition, names):
    found = NamedGraph(read(TOWN, direction="declared")).find(condition)
    assert "".join(element.data.get("id", element.key) for element in found) == names


@pytest.mark.parametrize(
    ("condition", "problem"),
    [
        ("diameter>99", "runs from 4 to 12 in"),
        ("kind>1", "compares numbers"),
        ("length<long", "expected a number"),
        ("length<3MW", "length is in ft"),
        ("roughness<3mm", "no unit"),
        ("lenght<3", "did you mean 'length'"),
    ],
)
def test_faulty_conditions(read, condition, problem):
    with pytest.raises(InputError, match=problem):
        NamedGraph(read(TOWN, direction="declared")).find(condition)
