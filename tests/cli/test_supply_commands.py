"""`supply`, `availability` and `reinforce`, with rates and units as users type them."""

import csv
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import SHARED, needs_shared

import bddsig

TOWN = """id,from,to,kind,length_km,diameter (mm),duct,Breaks,MTTR (h)
P1,well,a,pipe,2,300,north,0.5,10
P2,a,b,pipe,4,100,,0.25,20
P3,well,b,pipe,1,150,north,1,30
U1,b,hill,pump,,,,2,40
"""
NODES = """id,demand (L/s),people,lon,lat
well,0,0,10,50
a,1,10,10.01,50
b,3,10,10.01,50.01
hill,4,80,10,50.011
"""
MODEL = """version = 1
[graph]
file = "town.csv"
nodes = "nodes.csv"
[system]
source = "well"
"""
ASK = "town.csv --nodes nodes.csv --source well"
RATES = "--rate 0.5/km/year --rate pump=2/year --repair 73h"
YEAR = 8760


@pytest.fixture(autouse=True)
def town(run):
    Path("town.csv").write_text(TOWN)
    Path("nodes.csv").write_text(NODES)


def down(rate, hours):
    return rate * hours / (YEAR + rate * hours)


def risks(p1, p2, p3, pump):
    """Each customer's chance of being cut off, from those of the links' failing."""
    a, b = p1 * (p2 + p3 - p2 * p3), p3 * (p2 + p1 - p2 * p1)
    return {"a": a, "b": b, "hill": b + pump - b * pump}


USUAL = risks(down(1, 73), down(2, 73), down(0.5, 73), down(2, 73))


def test_supply_answers_in_the_users_units(run, ask):
    line = f"supply {ASK} {RATES} --demand", "demand (L/s)", "--customers", "people"
    found = ask(*line, "-o", "out.csv", "--plot", "risk.svg")
    assert "hill" in Path("risk.svg").read_text()
    unserved = (USUAL["a"] + 3 * USUAL["b"] + 4 * USUAL["hill"]) / 8
    assert found["cut_off"] == pytest.approx(USUAL)
    assert (found["method"], found["gap"], found["warnings"]) == ("exact", 0, [])
    assert found["unserved"] == pytest.approx(unserved)
    assert found["hours_cut_off"]["hill"] == pytest.approx(YEAR * USUAL["hill"])
    assert found["mean_hours_cut_off"] == pytest.approx(YEAR * unserved)
    assert found["not_supplied_per_year"] == pytest.approx(8 * 3.6 * YEAR * unserved)
    by_people = [0.1, 0.1, 0.8]
    assert found["saidi_hours"] == pytest.approx(YEAR * np.dot(by_people, [*USUAL.values()]))
    outages = found["outages_per_year"].values()
    assert found["saifi"] == pytest.approx(np.dot(by_people, [*outages]))
    assert next(iter(found["criticality"])) == "U1 (b -- hill)"
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert {row["target"]: float(row["cut_off"]) for row in rows} == pytest.approx(USUAL)
    text = run(*line).stdout
    for expected in ("8 L/s in all, at 3 of", "m3 a year", "switching is instant", "Costs most"):
        assert expected in text
    assert "SAIFI" not in run(f"supply {ASK} {RATES}").stdout


@pytest.mark.parametrize(
    ("options", "rates", "hours"),
    [
        (["--rate", "500FIT", "--repair", "3days"], [500e-9 * YEAR] * 4, [72] * 4),
        (["--mtbf", "4380 h", "--repair", "90min"], [2] * 4, [1.5] * 4),
        (["--rate", "MTBF 6months", "--repair", "1week"], [2] * 4, [168] * 4),
        (["--rate", "Breaks/year", "--repair", "MTTR (h)"], [0.5, 0.25, 1, 2], [10, 20, 30, 40]),
        (["--rate", "breaks:per day", "--repair", "1 h"], [182.5, 91.25, 365, 730], [1] * 4),
        (
            ["--rate", "3/1000mi/year", "--rate", "U1=1/2years", "--repair", "0,5days"],
            [km * 3 / 1609.344 for km in (2, 4, 1)] + [0.5],
            [12] * 4,
        ),
        (
            [
                *["--rate", "diameter (mm)<0.2m=7 breaks per 100 km per yr", "--rate", "2%/day"],
                *["--repair", "pump=1h", "--repair", "2h", "--rate", "P3=0"],
            ],
            [7.3, 0.28, 0, 7.3],
            [2, 2, 2, 1],
        ),
    ],
)
def test_units_as_people_write_them(ask, options, rates, hours):
    found = ask(f"supply {ASK}", *options)["cut_off"]
    assert found == pytest.approx(risks(*map(down, rates, hours)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rate 0.5 --repair 1h", "'0.5' has no unit"),
        ("--rate 1/year --repair 12", "'12' has no unit"),
        ("--rate 0.5/km --repair 1h", "1/km, which is no failure rate"),
        ("--rate 5000h --repair 1h", "is a time, not a rate"),
        ("--rate 1/year --repair 12m", "in m, which is no time"),
        ("--rate 1/fortnight --repair 1h", "unknown unit"),
        ("--rate 1,000/year --repair 1h", "comma"),
        ("--rate -1/year --repair 1h", "negative"),
        ("--rate 2..1/year --repair 1h", "swap them"),
        ("--rate Breaks --repair 1h", "no unit for 'Breaks'"),
        ("--rate 1/year --repair Breaks:days --units Breaks=h", "clashes with the file"),
        ("--rate 1/km/year --repair 1h", "U1 .*--rate pump=0.5/year"),
        ("--rate 1/year --rate pump=1/km/year --repair 1h", "U1 .* has no length"),
        ("--rate 1/year --rate 2/year --repair 1h", "both given"),
        ("--rate 1/year --rate valve=2/year --repair 1h", "'valve' is no type"),
        ("--rate 1/year", "no repair time"),
        ("--repair 1h", "needs a failure rate"),
        ("--mtbf 0h --repair 1h", "MTBF .* is 0"),
        ("", "no probability"),
        ("-p 0.9 --need 2", "--need has no part"),
        ("-p 0.9 -o out.txt", "end its name with .csv"),
        ("-p 0.9 --all-pairs --demand people", "--demand does not go"),
    ],
)
def test_a_missing_or_clashing_unit_is_an_error(run, options, message):
    assert re.search(message, run(f"supply {ASK} {options}", code=1).stderr)


def test_intervals_give_bounds(ask):
    found = ask(f"supply {ASK} --rate 1..2/year --repair 10h..1day")
    assert "cut_off" not in found
    ends = [risks(*[down(*end)] * 4)["hill"] for end in ((1, 10), (2, 24))]
    assert list(found["cut_off_bounds"]["hill"].values()) == pytest.approx(ends)
    found = ask(f"availability {ASK} --target hill --rate 1..2/year --repair 10h..1day")
    assert list(found["unavailability"].values()) == pytest.approx(ends)


def test_availability_of_the_bridge(run, ask):
    Path("bridge.txt").write_text("s a\ns b\na b\na t\nb t\n")
    line = "availability bridge.txt --source s --target t --rate 9/year --repair", f"{1 / 81}years"
    found = ask(*line)
    assert found["availability"] == pytest.approx(0.97848)
    assert found["outages_per_year"] == pytest.approx(9 * 0.3969)
    assert found["hours_down_per_year"] == pytest.approx(0.02152 * YEAR)
    assert found["mean_down_hours"] == pytest.approx(0.02152 * YEAR / (9 * 0.3969))
    assert sum(found["shares"].values()) == pytest.approx(1)
    assert "188.5 hours a year" in run(*line).stdout
    rates = "--source s --target t --rate 9/year --repair", f"{1 / 81}years"
    for command in ("reliability bridge.txt ", "reliability bridge.txt --tolerance 1e-9 "):
        assert ask(command + rates[0], rates[1])["reliability"] == pytest.approx(0.97848)
    run("signature bridge.txt --source s --target t -o saved.json")
    found = ask("reliability saved.json --rate 9/year --repair", rates[1])
    assert found["reliability"] == pytest.approx(0.97848)
    assert ask("importance bridge.txt " + rates[0], rates[1])["birnbaum"][
        "a -- b"
    ] == pytest.approx(0.0162)


def test_a_trees_own_rates_have_no_unit_until_one_is_given(run, ask):
    Path("tree.dft").write_text('toplevel "T";\n"T" or "A";\n"A" lambda=0.01 repair=0.09;\n')
    found = ask("availability tree.dft")
    assert (found["unavailability"], found["frequency"]) == pytest.approx((0.1, 0.009))
    assert "outages_per_year" not in found
    assert ask("availability tree.dft --time-unit h")["outages_per_year"] == pytest.approx(
        0.009 * YEAR
    )
    assert "--time-unit h" in run("availability tree.dft --repair 1h", code=1).stderr


def test_a_model_file_holds_the_whole_study(run, ask):
    repair = '[repair]\nrate = { "*" = "0.5/km/year", pump = "2/year" }\ntime = "73h"\n'
    Path("town.toml").write_text(MODEL + repair + '[supply]\ndemand = "people"\n')
    found = ask("supply town.toml")
    assert found["cut_off"] == pytest.approx(USUAL)
    assert found["demand"]["hill"] == 80
    with pytest.warns(bddsig.BddsigWarning, match="the model's demand, 'people', is not used"):
        assert bddsig.load("town.toml").supply().cut_off["a"] == pytest.approx(USUAL["a"])
    assert ask("availability town.toml --target a")["unavailability"] == pytest.approx(USUAL["a"])
    quicker = ask("supply town.toml --repair pump=1h")["cut_off"]
    assert quicker == pytest.approx(risks(down(1, 73), down(2, 73), down(0.5, 73), down(2, 1)))
    for tables, message in [
        ('[repair]\nrate = "1/year"\ntime = 12\n', "bad.toml:7: repair: '12' has no unit"),
        ('[repair]\nrate = ["x=1/year"]\n', "'x' is no type"),
        ('[risks]\nduct = ["P1", "P9"]\n', "risks.duct: 'P9' is no node and no link"),
    ]:
        Path("bad.toml").write_text(MODEL + tables)
        assert message in run("supply bad.toml", code=1).stderr


def test_shared_risks_from_a_column_or_a_model(ask):
    truth = {name: 1 - 0.9 * (1 - risk) for name, risk in risks(0.5, 0.5, 0.5, 0.5).items()}
    assert ask(f"supply {ASK} --risks duct -p 0.5 -p north=0.9")["cut_off"] == pytest.approx(truth)
    tables = '[risks]\nnorth = ["P1", "well--b"]\n[probabilities]\nlink = 0.5\nrisk = 0.9\n'
    Path("town.toml").write_text(MODEL + tables)
    assert ask("supply town.toml")["cut_off"] == pytest.approx(truth)
    assert ["north"] in ask("cuts town.toml")["cuts"]
    assert ask("supply town.toml --failed north")["unserved"] == 1


def test_perfect_terminals_among_failing_nodes_are_pointed_out(ask):
    line = f"reliability {ASK} --target hill --fail both -p 0.9"
    assert "--terminals-fail" in ask(line)["warnings"][0]
    assert ask(line + " --no-terminals-fail")["warnings"] == []
    assert ask(line + " --terminals-fail")["warnings"] == []


@pytest.mark.parametrize("options", ["", "--fail both", "--fail both --terminals-fail"])
def test_all_pairs_are_the_two_terminal_results(run, ask, options):
    found = ask(f"supply town.csv --all-pairs -p 0.9 -o pairs.csv {options}")
    for source, target in [("well", "hill"), ("hill", "a"), ("a", "b")]:
        alone = ask(f"reliability town.csv --source {source} --target {target} -p 0.9 {options}")
        row = found["cut_off"][found["sources"].index(source)]
        assert row[found["targets"].index(target)] == pytest.approx(alone["unreliability"])
    assert len(found["worst_pairs"]) == 6
    assert Path("pairs.csv").read_text().startswith("source,well,a,b,hill\n")


def test_reinforce_ranks_links_by_what_they_save(run, ask):
    Path("new.csv").write_text("from,to,length (m),cost\nwell,hill,3000,90\na,b,500,10\n")
    found = ask(f"reinforce {ASK} {RATES} --candidates new.csv -o ranked.csv")["candidates"]
    assert [(c["from"], c["to"], c["length_km"], c["cost"]) for c in found] == [
        ("well", "hill", 3, 90),
        ("a", "b", 0.5, 10),
    ]
    after = risks(down(1, 73), down(2, 73) * down(0.25, 73), down(0.5, 73), down(2, 73))
    saves = (sum(USUAL.values()) - sum(after.values())) / 3
    assert (found[1]["saves"], found[1]["saves_hours_per_year"]) == pytest.approx(
        (saves, saves * YEAR)
    )
    assert len(Path("ranked.csv").read_text().splitlines()) == 3

    Path("town.toml").write_text(MODEL.replace('source = "well"', "all_terminal = true"))
    near = ask("reinforce town.toml -p 0.9 --within 1.3km")["candidates"]
    assert [(c["from"], c["to"]) for c in near] == [("well", "hill")]
    ring = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])
    before = bddsig.from_graph(ring, source=0).reliability(0.9)
    ring.add_edge(0, 3)
    assert near[0]["saves"] == pytest.approx(
        bddsig.from_graph(ring, source=0).reliability(0.9) - before
    )

    Path("odd.csv").write_text("from,to\nwell,dale\n")
    assert (
        "'dale' is not a node" in run(f"reinforce {ASK} -p 0.9 --candidates odd.csv", code=1).stderr
    )
    Path("odd.csv").write_text("from,to,length_km\nwell,hill,far\n")
    refusal = run(f"reinforce {ASK} -p 0.9 --candidates odd.csv", code=1).stderr
    assert "length of well -- hill must be a number" in refusal
    assert "either --candidates" in run(f"reinforce {ASK} -p 0.9", code=1).stderr


@needs_shared
def test_real_files(run, ask):
    options = "--source-where kind=reservoir --direction marked -p 0.999"
    found = ask(f"supply {options}", SHARED / "files/Net6.inp")
    assert found["unserved"] == pytest.approx(0.005254134156659, abs=1e-9)
    line = "availability --all-terminal --repair Duration:h --rate", "Perm OutRate/year"
    found = ask(*line, SHARED / "files/rts_gmlc_branch.csv")
    # Two lines feed one bus each, and fail 0.3 times a year for 10 hours.
    assert found["hours_down_per_year"] == pytest.approx(6, rel=0.02)
    line = "supply --source London --rate 3/1000mi/year --repair 12h"
    assert "11 of the nodes" in run(line, SHARED / "files/Cogentco.gml", code=1).stderr


@needs_shared
def test_info_advises_elimination(ask):
    pair = "--direction marked --source-where kind=reservoir --target JUNCTION-3000"
    assert "by elimination" in ask(f"info {pair}", SHARED / "files/Net6.inp")["advice"]
    assert "--tolerance" in ask("info --source 7098", SHARED / "files/case_ACTIVSg2000.m")["advice"]
