"""`bddsig survival`, and tables of failure times."""

import math
from pathlib import Path

import numpy as np
import pytest

import bddsig

SIX = "survival models/six_components.toml"
LONG = "type,time\n" + "".join(
    f"{label},{time}\n"
    for label, times in (("A", (2.2, 2.8, 3.5, 4.9)), ("B", (1.4, 3.1, 3.5, 5.6)))
    for time in times
)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LONG, "utf-8"),
        (LONG.replace("\n", "\r\n"), "utf-16"),
        (LONG.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (
            "Bench tests\n\n" + LONG.replace("type,time", " Type , Time (h)").replace(",", "\t"),
            "ascii",
        ),
        ("A,B\n2.2,1.4\n2.8,\n3.5,3.1\n\n4.9,3.5\n,5.6\n", "utf-8"),
        (LONG.replace("\n", ",1\n").replace("time,1", "time,failed"), "utf-8"),
    ],
)
def test_npi_from_a_table_as_people_save_it(ask, text, encoding):
    """The values were found by listing all 210 x 210 orderings."""
    Path("times.csv").write_bytes(text.encode(encoding))
    result = ask(f"{SIX} --data times.csv -t 2 -t 3")
    assert result["lower"] == pytest.approx([2516 / 3675, 304 / 1225])
    assert result["upper"] == pytest.approx([1, 76 / 147])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("3.1", "-3"), "times.csv:7: a failure time cannot be negative"),
        (LONG.replace("3.1", "NaN"), "times.csv:7: expected a number"),
        (LONG.replace("3.1", "<3.1"), "times.csv:7: '<3.1' is left-censored"),
        ("type,time,c\nA,1,0\nB,2,1\n", "times.csv:2: '0' in the column 'c' could mean"),
        (LONG.replace("B,", "C,"), "times.csv:6: 'C' is no type"),
        ("type,time\nA,1\n", "no test data for type 'B'"),
        ("time\n1\n2\n", "need a column 'type'"),
        ("1.5\n2.5\n", "must name the columns"),
    ],
)
def test_bad_times_are_named(run, text, message):
    Path("times.csv").write_text(text)
    assert message in run(f"{SIX} --data times.csv", code=1).stderr


def test_bayes_matches_reliabilitytheory(ask):
    Path("times.csv").write_text("A,B\n1,1.5\n2,2.5\n3,\n4,\n")
    result = ask(f"{SIX} --data times.csv --method bayes -t 1 -t 2.5")
    assert result["survival"] == pytest.approx([0.566666666667, 0.221428571429])
    prior = "prior = { strength = [1, 4], mean = [0.2, 0.8] }"
    model = Path("models/six_components.toml").read_text()
    Path("priors.toml").write_text(f"{model}\n[lifetimes]\nA.{prior}\nB.{prior}\n")
    result = ask("survival priors.toml --data times.csv -t 1")
    assert result["lower"] + result["upper"] == pytest.approx([0.251607288889, 0.752701493333])


def test_the_bridge_at_rate_two_lives_49_over_120(ask):
    Path("bridge.txt").write_text("s a\ns b\na b\na t\nb t\n")
    line = "survival bridge.txt --source s --target t --lifetime exponential:rate=2"
    result = ask(f"{line} --quantile 0.5 --simulate 3 --seed 1 --require 0.1:0.9 --plot s.svg")
    assert result["mean"] == pytest.approx(49 / 120)
    assert result["quantiles"]["0.5"] == pytest.approx(0.34657359)  # self-dual, so log(2) / 2
    assert (result["survival"][0] > 0.9, result["verdict"]) == (True, "met")
    assert len(result["simulated"]) == 3
    assert Path("s.svg").exists()
    either = ask(f"{line} --lifetime exponential:rate=1")
    assert either["mean"] == pytest.approx({"lower": 49 / 120, "upper": 49 / 60})


def test_a_partly_known_signature(ask):
    """Al-Nefaiee and Coolen (2013): the bounds of Table 1, case 4, with the data of Table 4."""
    result = ask("survival models/partial_signature.toml")
    assert result["lower"] == pytest.approx([0.840167840969, 0.180350915432, 0.043049929911])
    assert result["upper"] == pytest.approx([0.935168355856, 0.497768903067, 0.242727586457])
    assert (result["verdict"], result["remedy"]) == ("undecided", "computing")


def test_comparison_of_two_systems(ask):
    head = "version = 1\nsignature.samaniego = {}\nlifetimes.component.test_times = {}\n"
    Path("a.toml").write_text(head.format('["1/3", "2/3", 0]', [1, 3]))
    Path("b.toml").write_text(head.format([0, 1], [2, 2.5, 4]))
    found = ask("survival a.toml --compare b.toml --delta 0.5")["comparison"]
    assert [found["lower"], found["upper"]] == pytest.approx([37 / 60, 93 / 100])


def test_pass_fail_counts_and_known_cells(ask):
    Path("m.toml").write_text(
        """version = 1
        signature.sizes = { unit = 1 }
        signature.cells = [{ working.unit = 0, value = 0 }, { working.unit = 1, value = 1 }]
        lifetimes.unit = { tested = 9, passed = 8 }"""
    )
    result = ask("survival m.toml")
    assert [result["lower"], result["upper"]] == pytest.approx([0.8, 0.9])


def test_judgements_of_utkin_and_kozine(ask):
    result = ask("survival models/judgements.toml -t 13 --moment 2")
    assert result["lower"] + result["upper"] == pytest.approx([0, 2257 / 4375], abs=1e-6)
    assert result["moments"]["2"]["upper"] == pytest.approx(130)
    loose = ask("survival models/judgements.toml -t 13 --dependence unknown")
    assert loose["upper"] == pytest.approx([0.592], abs=1e-6)


def test_the_method_is_never_guessed_among_several(run):
    sample = Path(__file__).parents[1] / "formats" / "models" / "saved" / "version_1.toml"
    assert "choose --method" in run("survival --top voting", sample, code=1).stderr
    for method in ("distributions", "npi", "bayes", "judgements"):
        assert "Requirement:" in run(f"survival --top voting --method {method}", sample).stdout
    assert "no data" in run(SIX, code=1).stderr


@pytest.fixture
def link(run):
    Path("link.csv").write_text("from,to\ns,t\n")
    return "survival link.csv --source s --target t"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("time,state\n10,F\n20,F\n30,S\n30,S\n", "-t 35", [0, 0.6]),
        ("time\n3\n4+\n6\n7+\n8\n9\n", "-t 5 --plot s.svg", [24 / 35, 30 / 35]),
        ("type,time,count\nlink,10,8\nlink,40,1\n", "-t 35", [0.1, 0.2]),
        ("time;c\n3,5;0\n4,5;1\n6,5;0\n", "-t 5 --censored c=1", [3 / 8, 3 / 4]),
        ("time\n1\n2\n3\n4\n", "-t 1 --age 1.5", [0.5, 0.75]),
    ],
)
def test_censored_and_grouped_tables(ask, link, text, options, expected):
    Path("times.csv").write_text(text)
    result = ask(f"{link} --data times.csv {options}")
    assert result["lower"] + result["upper"] == pytest.approx(expected)
    assert "--plot" not in options or 'id="censored"' not in Path("s.svg").read_text()


def test_a_fit_says_what_it_rests_on(ask, link):
    Path("times.csv").write_text("time\n10\n30\n20+\n")
    result = ask(f"{link} --data times.csv --fit exponential -t 30 --window 30:inf")
    assert (result["mean"], result["fit"]["link"]["scale"]) == pytest.approx((30, 30))
    assert result["windows"][0]["lower"] == pytest.approx(math.exp(-1))
    assert "rests on that model" in result["assumptions"]["Fitted"]


def test_a_replacement_is_judged_by_the_remaining_life(ask):
    Path("pair.csv").write_text("from,to,id,years\ns,m,a,3\nm,t,b,1\n")
    line = "survival pair.csv --source s --target t --lifetime weibull:shape=2,scale=10 -t 2"
    for ages, hazard in [
        ("--age 3", 32),
        ("--age 3 --age b=0", 20),
        ("--age years", 24),
        ("--age years --age a=0", 12),
    ]:
        assert ask(f"{line} {ages}")["survival"] == pytest.approx([math.exp(-hazard / 100)])


def test_windows_use_all_that_a_model_knows(ask):
    Path("m.toml").write_text(
        """version = 1
        signature.samaniego = [[0.25, 0.5], [0, 1], [0, 0.25]]
        lifetimes.component.test_times = [1, 2, "3+", 4]
        survival.windows = [[0.5, 4.5]]"""
    )
    known = bddsig.SamaniegoBounds([0.25, 0, 0], [0.5, 1, 0.25])
    (found,) = ask("survival m.toml")["windows"]
    expected = bddsig.npi_failure_between(known, [1, 2, "3+", 4], 0.5, 4.5)
    assert (found["lower"], found["upper"]) == pytest.approx(expected)
    (judged,) = ask("survival models/judgements.toml -t 13 --window 12:14")["windows"]
    assert 0 <= judged["lower"] < judged["upper"] == pytest.approx(0.9)


MISSION = """version = 1
types.unit = ["a", "b", "c"]
lifetimes.unit.distribution = { name = "exponential", rate = 1e-4 }
subsystems = { all.series = "unit", any.parallel = "unit", last.paths = [["a", "b"], ["a", "c"]] }
system.phases = [
    { system = "all", duration = 10 },
    { system = "any", duration = 10, name = "cruise" },
    { system = "last", duration = 10 },
]
"""


def test_a_mission(ask):
    Path("m.toml").write_text(MISSION)
    result = ask("survival m.toml --require 30:0.995")
    assert (result["reliability"], result["verdict"]) == (pytest.approx(0.9950085071), "met")
    assert [phase["name"] for phase in result["phases"]] == ["all", "cruise", "last"]
    assert sum(phase["share"] for phase in result["phases"]) == pytest.approx(1)
    either = ask("survival m.toml --lifetime expon:rate=1e-4 --lifetime expon:rate=2e-4")
    assert either["reliability"]["upper"] == pytest.approx(0.9950085071)
    assert len(ask("levels m.toml --signature")["signature"]["cells"]) == 20
    assert bddsig.load_mission("m.toml").ends == {"all": 10, "cruise": 20, "last": 30}


def test_levels(ask):
    flow = np.polynomial.polynomial.polypow([0.05, 0.15, 0.8], 3)
    result = ask("levels models/levels.toml --signature")
    assert result["at_least"] == pytest.approx([1, 0.99 * flow[2:].sum(), 0.99 * flow[4:].sum()])
    assert len(result["signature"]["cells"]) == 20
    sure = ask("levels models/levels.toml -p pump=0,1,0 -p pump2=0,0.5,0.5 -p valve=0,1")
    assert sure["probabilities"] == pytest.approx([0, 0.5, 0.5])
    assert bddsig.load_multistate("models/levels.toml").states == {"pump": 3, "valve": 2}


def test_tasks_from_counts(ask):
    Path("m.toml").write_text(
        """version = 1
        types.unit = ["sun", "wind"]
        probabilities = { sun = 0.9, wind = 0.5 }
        system.tasks = [{ system = "sun", count = 6 }, { system = "wind", count = 3 }]
        system.unseen = true"""
    )
    assert bddsig.load("m.toml").reliability_bounds() == pytest.approx((0.69, 0.79))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("survival models/mission.toml --quantile 0.5", "a mission has only"),
        ("survival models/mission.toml --failed motor1", "--lifetime NAME=0"),
        ("survival models/mission.toml --require 1:0.9", "for its end, at 3.7"),
        ("survival models/field_data.toml --age pump1=5", "ages go by type"),
        ("survival models/field_data.toml --age 5 --method bayes", "no use of ages"),
        ("survival models/field_data.toml --fit weibul", "did you mean 'weibull'"),
        ("survival models/field_data.toml --window 5", "START:STOP"),
        ("survival models/field_data.toml --censored c=1", "goes with --data"),
        ("reliability models/levels.toml -p 0.9", "use `bddsig levels`"),
        ("levels models/cooling.toml", "the key 'levels'"),
        ("levels models/levels.toml -p pump=0.5,0.5", "list of 3"),
    ],
)
def test_options_that_do_not_fit_are_refused(run, line, message):
    assert message in run(line, code=1).stderr


def test_a_law_for_all_is_split_among_common_causes(ask):
    Path("m.toml").write_text(
        """version = 1
        types.pump = 2
        system.parallel = "pump"
        common_causes.both = { members = "pump", beta = 0.1 }"""
    )
    assert ask("survival m.toml --lifetime expon:rate=1 --age 1")["mean"] == pytest.approx(
        2 - 1 / 1.9
    )
