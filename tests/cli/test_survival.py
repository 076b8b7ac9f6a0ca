"""`bddsig survival`, and tables of failure times."""

from pathlib import Path

import pytest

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
        (LONG.replace("3.1", "3.1+"), "times.csv:7: '3.1+': censored"),
        ("type,time,censored\nA,1,no\nB,2,yes\n", "times.csv:3: this test may not have failed"),
        (LONG.replace("B,", "C,"), "'C' is no type"),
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
