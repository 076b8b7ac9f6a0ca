"""The commands on graphs, models and fault trees."""

import re
from pathlib import Path

import numpy as np
import pytest
from oracle import ROOT, SHARED, grid_links, reference

import bddsig

BRIDGE = """id,from,to,kind,up
A,s,a,pipe,0.9
B,s,b,pipe,0.9
C,a,b,pump,0.5
D,a,t,pipe,0.9
E,b,t,pipe,0.9
"""
ST = "bridge.csv --source s --target t"


def bridge(pipe, pump):
    return pump * (1 - (1 - pipe) ** 2) ** 2 + (1 - pump) * (1 - (1 - pipe**2) ** 2)


@pytest.fixture(autouse=True)
def files(run):
    Path("bridge.csv").write_text(BRIDGE)
    Path("grid.txt").write_text("".join(f"n{u} n{v}\n" for u, v in grid_links(8, 8)))


GRID, GRID_VALUE = "grid.txt --source n0 --target n63", 0.9756612644820719  # Reed et al. (2019)


def test_real_networks_match_graphillion(ask):
    for case in reference("reference/networks.json")["real_networks"]["cases"]:
        ends = ["--all-terminal"]
        if case["terminals"] != "all":
            ends = [word for node in case["terminals"] for word in ("--terminal", node)]
        result = ask("reliability -p", case["p"], SHARED / "files" / case["file"], *ends)
        assert result["reliability"] == pytest.approx(case["reliability"], abs=1e-12), case


def test_info_gives_the_manifests_counts(ask):
    for entry in reference("files/manifest.json")["files"]:
        result = ask("info", SHARED / "files" / entry["file"])
        assert (result["nodes"], result["links"]) == (entry["nodes"], entry["links"]), entry["file"]


def test_is_every_junction_fed(ask):
    reference("files/manifest.json")
    path = SHARED / "files" / "Net3.inp"
    where = "--source-where kind=reservoir,tank --target-where kind=junction --types kind"
    result = ask(f"reliability {where} -p pipe=0.999 -p pump=0.9 --drop-closed", path)
    graph = bddsig.read_graph(path, drop_closed=True)
    sources = [node for node, kind in graph.nodes(data="kind") if kind != "junction"]
    system = bddsig.from_graph(graph, source=sources, types="kind")
    assert result["reliability"] == pytest.approx(system.reliability({"pipe": 0.999, "pump": 0.9}))


def test_output_starts_with_what_was_assumed(run):
    lines = run(f"reliability {ST} --types kind -p 0.9").stdout.splitlines()
    assert [re.sub(" +", " ", line) for line in lines[:4]] == [
        "File: bridge.csv (csv)",
        "Fails: links",
        "Works when: t can be reached from s",
        "Types: pipe (4), pump (1)",
    ]
    assert "Reliability:   0.97848" in lines


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-p 90%", bridge(0.9, 0.9)),
        ("-p Up", bridge(0.9, 0.5)),
        ("--types kind -p pipe=0.9 -p pump=1/2", bridge(0.9, 0.5)),
        ("-p C=0.5 -p 0.9", bridge(0.9, 0.5)),
        ("-p up -p b--a=0.25", bridge(0.9, 0.25)),
        ("-p 0.9 --failed C", bridge(0.9, 0)),
        ("-p 0.9 --perfect kind=pump", bridge(0.9, 1)),
        ("--types kind -p pipe=0.9 -p pump=0.5 --failed pump", bridge(0.9, 0)),
        ("-p 0.9 --fail nodes --terminals-fail", 0.81 * 0.99),
    ],
)
def test_ways_to_give_probabilities(ask, options, expected):
    result = ask(f"reliability {ST} {options}")
    assert [result["reliability"], result["unreliability"]] == pytest.approx(
        [expected, 1 - expected]
    )


def test_intervals_and_unknown_dependence(ask):
    result = ask(f"reliability {ST} --types kind -p pipe=0.9 -p pump=0.2..0.7")
    assert [result["lower"], result["upper"]] == pytest.approx([bridge(0.9, 0.2), bridge(0.9, 0.7)])
    assert "reliability" not in result
    result = ask(f"reliability {ST} -p 0.9 --dependence unknown")
    assert [result["lower"], result["upper"]] == pytest.approx([0.8, 1])


def test_a_tiny_unreliability_keeps_its_digits(ask):
    result = ask("reliability - --all-terminal -p 0.999999999999999", stdin="a b\n")
    assert result["unreliability"] == 1e-15


def test_a_joint_distribution_of_the_counts(ask):
    cells = "{ working = { A = 3, B = 0 }, probability = 0.5 }, "
    cells += "{ working = { B = 2, A = 2 }, probability = 0.5 }"
    text = Path("models/six_components.toml").read_text()
    Path("joint.toml").write_text(text.replace("version = 1", f"version = 1\njoint = [{cells}]"))
    assert ask("reliability joint.toml")["reliability"] == pytest.approx(0.5 + 0.5 * 4 / 9)


def test_signature_is_printed_saved_and_read_again(run, ask):
    result = ask(f"signature {ST} --exact --samaniego -o saved.json")
    assert (result["types"], result["sizes"]) == (["link"], [5])
    assert result["counts"] == [0, 0, 2, 8, 5, 1]
    assert result["values"] == [0, 0, 0.2, 0.8, 1, 1]
    assert result["samaniego"] == ["0", "1/5", "3/5", "1/5", "0"]
    assert ask("reliability saved.json -p 0.9")["reliability"] == pytest.approx(bridge(0.9, 0.9))
    run(f"signature {ST} -o cells.csv")
    assert Path("cells.csv").read_text().splitlines()[3] == "2,0.2"


def test_bounds_estimates_and_requirements_say_what_they_are(ask):
    bounds = ask(f"reliability {GRID} -p 0.9 --max-width 64")
    assert bounds["method"] == "bounds"
    assert bounds["lower"] < GRID_VALUE < bounds["upper"]
    hurried = ask(f"reliability {GRID} -p 0.9 --time-limit 1e-9")
    assert (hurried["width"], hurried["lower"] < bounds["lower"]) == (1, True)
    patient = ask(f"reliability {GRID} -p 0.9 --time-limit 1000")
    assert (patient["method"], patient["reliability"]) == ("exact", pytest.approx(GRID_VALUE))
    sampled = ask(f"reliability {GRID} -p 0.9 --samples 2000 --seed 1")
    assert sampled["method"] == "estimate"
    assert sampled["lower"] < GRID_VALUE < sampled["upper"]
    assert sampled["reliability"] == pytest.approx(GRID_VALUE, abs=0.01)
    for required, verdict in ((0.9, "met"), (0.99, "missed")):
        result = ask(f"reliability {GRID} -p 0.9 --require {required}")
        assert (result["verdict"], result["method"]) == (verdict, "bounds")
    table = ask(f"signature {GRID} --max-width 16")
    assert "values" not in table
    assert np.all(np.less_equal(table["lower"], table["upper"]))


def test_a_mix_reports_the_tasks_that_attain_its_bounds(ask):
    result = ask("reliability models/backbone_tasks.toml")
    assert result["task_distributions"]["lower"] == pytest.approx(
        {"trading": 0.5, "backup": 0.34, "broadcast": 0.15, "unforeseen": 0.01}
    )


def test_info_sizes_up_a_job(run, ask):
    result = ask(f"info {GRID}")
    assert (result["frontier_width"], result["cells"]) == (9, 113)
    assert result["advice"].startswith("exact")
    assert "--tolerance" in ask(f"info {GRID} --memory-limit 100kB")["advice"]
    assert "--types kind: pipe (4), pump (1)" in run("info bridge.csv").stdout


def test_importance_is_named_as_in_the_file_and_its_json_is_valid(run, ask):
    result = ask(f"importance {ST} -p 0.9 --plot weak.png")
    assert result["birnbaum"]["C (a -- b)"] == pytest.approx(bridge(0.9, 1) - bridge(0.9, 0))
    assert Path("weak.png").read_bytes().startswith(b"\x89PNG")
    single = ask("importance - --all-terminal -p 0.9", stdin="a b\n")
    assert single["risk_reduction_worth"] == {"a -- b": "Infinity"}
    assert "birnbaum" not in ask(f"importance {ST}")


def test_cuts_and_paths(run, ask):
    assert ask(f"cuts {ST}")["counts"] == {"2": 2, "3": 2}
    paths = ask(f"cuts {ST} --paths --max-size 2")["paths"]
    assert sorted(paths) == [["A (s -- a)", "D (a -- t)"], ["B (s -- b)", "E (b -- t)"]]
    text = run("cuts models/backbone.graphml --all-terminal --plot x.svg", code=1).stdout
    assert "Single points of failure: 1" in text
    assert "London -- Dublin" in text


def test_test_times_of_one_type_in_two_spellings_are_pooled(ask):
    clean = Path("models/test_times.csv").read_text()
    mixed = ask("survival models/test_data.toml --data -", stdin=clean.replace("pipe", "PIPE", 2))
    assert mixed == ask("survival models/test_data.toml")


def test_a_lone_terminal_gets_a_warning(ask):
    result = ask("reliability bridge.csv --terminal s -p 0.9")
    assert result["reliability"] == 1
    assert "repeat --terminal" in result["warnings"][0]


def test_any_number_of_rows_may_be_asked_for(ask):
    assert len(ask(f"cuts {ST} --rows {10**30}")["cuts"]) == 4


def test_what_if_a_whole_type_has_failed(ask):
    result = ask(f"reliability {ST} --types kind -p 0.9 --failed pump")
    assert result["reliability"] == pytest.approx(bridge(0.9, 0))


def test_a_model_names_the_decimal_mark_of_its_data(run, ask):
    Path("times.csv").write_text('time\n"1,500"\n')
    model = 'version = 1\ntypes.a = 1\nsystem.series = "a"\n'
    model += '[survival]\ntimes = [2]\ndata = "times.csv"\n'
    assert "decimal" in run("survival -", stdin=model, code=1).stderr
    assert ask("survival -", stdin=model + 'decimal = ","')["upper"] == [0.5]
    assert ask("survival -", stdin=model + 'decimal = "."')["upper"] == [1]


def test_report_of_a_model_with_lifetimes(run):
    run("report models/test_data.toml -p 0.9 -o page.html")
    page = Path("page.html").read_text()
    assert "0.97848" in page
    assert "still works at each time" in page


def test_a_fault_tree_with_rates(ask):
    Path("t.dft").write_text('toplevel "T";\n"T" and "A" "B";\n"A" lambda=2;\n"B" prob=0.5;\n')
    expected = 0.5 * (1 - np.exp(-2))
    assert ask("reliability t.dft --mission-time 1")["unreliability"] == pytest.approx(expected)
    assert ask("survival t.dft -t 1")["survival"] == pytest.approx([1 - expected])


def test_labels_stay_text(run):
    Path("odd.csv").write_text('from,to,kind\n"[red]a\x1b[2J",<b>,=cmd()\n')
    for command in ("info", "cuts", "importance", "signature -o odd_cells.csv"):
        output = run(f"{command} odd.csv --all-terminal --types kind").output
        assert "\x1b" not in output
    assert r"[red]a\x1b[2J -- <b>" in run("importance odd.csv --all-terminal").stdout
    assert Path("odd_cells.csv").read_text().startswith("'=cmd()")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("reliability absent.gml --all-terminal -p 1", "absent.gml"),
        ("reliability bridge.csv -p 0.9", "--source A --target B"),
        ("reliability models/backbone.graphml --source Pariss -p 1", "did you mean 'Paris'"),
        (f"reliability {ST}", "no probability for component A"),
        (f"reliability {ST} -p 1.2", "must be in [0, 1], not 1.2"),
        (f"reliability {ST} -p -0.1", "must be in [0, 1], not -0.1"),
        (f"reliability {ST} -p nan", "-p nan is no probability"),
        (f"reliability {ST} -p 0.9..0.8", "lower end above"),
        (f"reliability {ST} -p 0.9 -p 0.8", "name each one's type"),
        (f"reliability {ST} --types kind -p pipe=0.9", "(type 'pump')"),
        (f"reliability {ST} --types kind -p 0.9 -p pmup=0.5", "did you mean 'pump'"),
        (f"reliability {ST} --types kind --fail both -p 0.9", "no type for node a"),
        (f"reliability {ST} -p 0.9 --memory-limit lots", "such as 4GB"),
        (f"reliability {ST} -p 0.9 --max-width 0", "max_width"),
        (f"signature {GRID} --memory-limit 100kB", "--max-width"),
        (f"signature {ST} --samples 10 --exact", "--samples goes with none"),
        (f"signature {ST} -o nowhere/x.csv", "cannot write"),
        (f"signature {ST} -o bridge.csv", "it is the input file"),
        (f"signature {ST} -o x.doc", "end its name with"),
        (f"signature {ST} --mission-time 3", "takes no 'mission_time'"),
        ("signature models/wind_farm.toml --all-terminal", "--all-terminal is only for graphs"),
        ("cuts models/wind_farm.toml", "weight"),
        (f"reliability {ST} -p 0.9 --failed a", "none of the parts that can fail"),
        (f"reliability {ST} -p 0.9 --seed 1", "--seed has no effect"),
        (f"signature {ST} --sheet links", "takes no 'sheet'"),
        ("info models/backbone.graphml --no-header", "takes no 'header'"),
        ("info models/backbone.graphml --decimal ,", "--decimal is for tables"),
        ("signature models/partial_signature.toml --samples 9", "nothing to compute"),
        (f"survival {ST} --lifetime weibull:shape=2,shape=3", "--lifetime takes the form"),
        (f"survival {ST} --data models/test_times.csv --decimal x", "decimal must be"),
        ("survival models/test_data.toml --lifetime 0.9 --method npi", "no use of --lifetime"),
        (
            "survival models/cooling.toml --data models/test_times.csv --method distributions",
            "no use of --data",
        ),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    before = set(Path().iterdir())
    errors = run(line, code=1).stderr.splitlines()
    assert errors[-1].startswith("error: ")
    assert message in errors[-1]
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("path", sorted(ROOT.glob("models/*.toml")), ids=lambda path: path.stem)
def test_each_model_runs_the_command_in_its_comment(run, path):
    command = re.search(r"# +bddsig (.+)", path.read_text())[1]
    assert re.search("Method:|Survival signature", run(command).stdout)
