"""Distance, capacity, traffic and budgets, as a study asks for them."""

import itertools
import random

import networkx as nx
import pandas as pd
import pytest
from oracle import ROOT

import bddsig
from bddsig._analyses.budget import choose

MODELS, FILES = ROOT / "models", ROOT.parent / "shared" / "files"
RATES = {"rate": "0.003/km/year", "repair": "12h"}
SNDLIB = """NODES ( \n a ( 0 0 )\n b ( 1 0 )\n c ( 2 0 )\n)
LINKS (\n L0 ( a b ) 0 0 0 0 ( )\n L1 ( b c ) 0 0 0 0 ( )\n)
DEMANDS (\n D0 ( a b ) 1 3.0 UNLIMITED\n D1 ( c a ) 1 1 UNLIMITED\n)\n"""
XML = "".join(
    f"<demand><source>{a}</source><target>{b}</target><demandValue>{x}</demandValue></demand>"
    for a, b, x in ("ab3", "ca1")
)


def write(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    "text",
    [
        "from,to,traffic\na,b,3\nc,a,1\n",
        "id;Source;Target;Traffic (Gb/s)\n1;a;b;1,5\n2;b;a;1,5\n3;c;a;1\n",
        "from,to,gbps\r\na,b,2\r\na,b,1\r\nc,a,1\r\n",
        ",a,b,c\na,-,3,\nb,0,0,0\nc,1,,\n",
        SNDLIB,
        f"<network><demands>{XML}</demands></network>",
    ],
)
def test_every_form_of_traffic(text, tmp_path):
    found = bddsig.Study(nx.path_graph("abc"), p=0.9).supply(traffic=write(tmp_path, text))
    assert found.unserved == pytest.approx((3 * 0.1 + 0.19) / 4)
    assert [*found.criticality] == ["a -- b", "b -- c"]


def test_traffic_from_python():
    study = bddsig.Study(nx.path_graph("abc"), p=0.9)
    table = pd.DataFrame({"from": ["a", "c"], "to": ["b", "a"], "traffic": [3, 1]})
    matrix = [[0, 3, 0], [0, 0, 0], [1, 0, 0]]
    square = pd.DataFrame(matrix, [*"abc"], [*"abc"])
    for traffic in (table, square, matrix, {("a", "b"): 3, ("c", "a"): 1}):
        assert study.supply(traffic=traffic).unserved == pytest.approx(0.1225)
    system = bddsig.from_graph(nx.path_graph("abc"), terminals=[*"abc"])
    bounds = system.all_pairs((0.9, 1), traffic=square).unserved_bounds
    assert bounds == pytest.approx((0, 0.1225))
    with pytest.warns(bddsig.BddsigWarning, match=r"left out.*\('a', 'a'\)"):
        system.all_pairs(0.9, traffic={("a", "a"): 1, ("a", "b"): 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,traffic\na,b,3\na,x,1\n", ":3: .*'x'"),
        ("from,to,traffic\na,b,-3\n", ":2: .*0 or more"),
        ("from,to,traffic\na,b,\n", ":2: .*missing"),
        ("from,to,day,night\na,b,1,2\n", "name one column 'traffic'"),
        ("0,1,2\n1,0,2\n2,2,0\n", "names above and beside"),
        (SNDLIB[:-2], "never closed"),
        (SNDLIB.partition("DEMANDS")[0], "no traffic"),
    ],
)
def test_bad_traffic_is_named(text, message, tmp_path):
    with pytest.raises(bddsig.InputError, match=message):
        bddsig.Study(nx.path_graph("abc"), p=0.9).supply(traffic=write(tmp_path, text))


@pytest.mark.parametrize(
    "limit",
    [
        {"max_length": "150km"},
        {"max_length": "93mi"},
        {"max_hops": 1},
        {"max_length": 150, "length": "length_m"},
    ],
)
def test_every_command_keeps_to_a_limit_on_length(limit, tmp_path):
    scale = 1 if "length" in limit else 1000
    rows = "".join(f"{a},{b},{100 * scale}\n" for a, b in ("st", "sa", "at"))
    study = bddsig.Study(
        write(tmp_path, f"from,to,length_m\n{rows}"), source="s", target="t", p=0.9, **limit
    )
    assert study.reliability().unreliability == pytest.approx(0.1)
    assert study.supply().unserved == pytest.approx(0.1)
    assert study.cuts().counts == {1: 1}
    assert study.reliability(failed="s--t").reliability == 0
    assert "Its failure alone stops the system" in study.report().html
    links = write(tmp_path, f"from,to,length_m\ns,a,{scale}\ns,t,{100 * scale}\n", "new.csv")
    (chosen,) = study.reinforce(candidates=links, budget=1).chosen
    assert chosen["saves"] == pytest.approx(0.09)


def test_capacities_give_the_energy_not_supplied(tmp_path):
    links = write(tmp_path, "from,to,rating_MW\ns,t,60\ns,a,60\na,t,60\n")
    nodes = write(tmp_path, "id,load_MW\ns,0\na,0\nt,100\n", "nodes.csv")
    study = bddsig.Study(
        links, nodes=nodes, source="s", capacity="rating_MW", demand="load_MW", p=0.9
    )
    found, lost = study.supply(), 0.4 * (0.1 + 0.19) + 0.2 * 0.1 * 0.19
    assert (found.reliability, found.unserved) == pytest.approx((0.729, lost))
    assert (found.not_supplied_per_year, found.not_supplied_unit) == (
        pytest.approx(876e3 * lost),
        "MWh",
    )
    assert "no voltage or pressure" in str(found)
    assert study.reliability(served=True).unreliability == pytest.approx(lost)
    assert study.cuts().counts == {1: 3}
    assert "leaves some demand unmet" in study.report().html
    new = write(tmp_path, "from,to,rating_MW\ns,t,100\n", "new.csv")
    assert study.reinforce(candidates=new).candidates[0]["saves"] == pytest.approx(0.9 * lost)
    with pytest.raises(bddsig.InputError, match="long outages go with no"):
        study.supply(p=None, rate="1/year", repair="1h", longer_than="2h")


def test_the_budget_buys_the_best_set():
    traffic, table = MODELS / "fibre_traffic.csv", pd.read_csv(MODELS / "fibre_new_links.csv")
    study = bddsig.Study(MODELS / "fibre.csv", traffic=traffic, **RATES)
    found = study.reinforce(candidates=MODELS / "fibre_new_links.csv", budget=70)

    def lost(rows):
        links = pd.concat([pd.read_csv(MODELS / "fibre.csv"), table.iloc[list(rows), :3]])
        return bddsig.Study(links.reset_index(drop=True), **RATES).supply(traffic=traffic).unserved

    pairs = [
        own for own in itertools.combinations(table.index, 2) if table.cost[[*own]].sum() <= 70
    ]
    best = min([*pairs, (6,)], key=lost)
    assert sorted(own["cost"] for own in found.chosen) == sorted(table.cost[[*best]])
    assert (found.unserved_after, found.choice) == (pytest.approx(lost(best)), "exact")
    worth = [own["saves"] / own["cost"] for own in found.candidates]
    assert worth == sorted(worth, reverse=True)
    assert "Pairs that lose most traffic" in study.report().html


@pytest.mark.parametrize("seed", range(20))
def test_choices_against_every_set(seed):
    rng = random.Random(seed)
    costs, budget = [rng.choice([0, 0.1, 0.2, 0.3, 0.7]) for _ in range(7)], rng.choice([0, 0.3, 1])
    flaws = [(rng.random(), {*rng.sample(range(7), 2)}, rng.choice([any, all])) for _ in range(6)]

    def risk(chosen):
        left = sum(size for size, cures, how in flaws if not how(own in chosen for own in cures))
        return bddsig.Bounds(left, left)

    sets = [own for size in range(8) for own in itertools.combinations(range(7), size)]
    sets = [own for own in sets if sum(costs[i] for i in own) <= budget + 1e-9]
    exact, search = (choose(costs, budget, risk, effort) for effort in (200, 0))
    assert (exact.is_best, search.is_best) == (True, False)
    assert exact.risk == min(map(risk, sets)) <= search.risk == risk(search.chosen)
    assert {tuple(exact.chosen), tuple(search.chosen)} <= {*sets}
    assert all(risk({*exact.chosen} - {own}) > exact.risk for own in exact.chosen)


@pytest.mark.parametrize(
    ("required", "verdict"),
    [("0.998", "met"), ("99.9%", "missed"), ("12h/year", "met"), ("700 min a year", "missed")],
)
def test_a_required_availability(required, verdict):
    study = bddsig.Study(nx.path_graph(2), source=0, rate="1/year", repair="12h")
    assert study.availability(require=required).verdict == verdict


@pytest.mark.skipif(not FILES.is_dir(), reason="needs the reference files")
def test_a_real_backbone():
    graph = bddsig.read_graph(FILES / "Cogentco.gml")
    system = bddsig.from_graph(graph, source="183", target="0", max_length=14)
    assert system.unreliability_bounds(0.999, tolerance=1e-9) == pytest.approx(
        [1.9054e-5] * 2, 1e-4
    )
