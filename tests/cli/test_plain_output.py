"""The help is short and in order, and no figure is shown in a form that misleads."""

import random
import re

import pytest
from click.testing import CliRunner

import bddsig
from bddsig import Bounds
from bddsig._cli.app import app
from bddsig._study.display import ShownTable, block_text
from bddsig._values.rounding import chance_text, figure_text, hours_text


def shown(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("name", app.commands)
def test_help_leads_to_every_option_and_has_the_reading_options_last(name):
    brief = shown(name, "--help")
    whole = shown(name, "--help-all") if "--help-all" in brief else brief
    listed = re.findall(r"^  (?:-\w, )?(-[\w-]+)", whole, re.MULTILINE)
    flags = [p.opts[-1] for p in app.commands[name].params if p.opts[-1][0] == "-"]
    assert sorted(listed) == sorted([*flags, "--help"])
    headings = re.findall(r"^(\w.*):$", whole, re.MULTILINE)
    assert headings[0] == "Options"
    assert "Reading the file" not in headings[:-1]
    assert ("--snap" in brief) == (name == "info")


def test_a_very_reliable_system_is_not_shown_as_perfect():
    study = bddsig.Study(bddsig.parallel(list("abcde")), rate="0.1/year", repair="8.76h")
    assert re.search(r"Reliability: +1 - 1e-20\n", repr(study.reliability()))
    text = repr(study.availability())
    assert re.search(r"Availability: +1 - 1e-20\n", text)
    assert re.search(r"Up between: +over a million years", text)
    assert study.availability().mean_up_hours == pytest.approx(8.76 / 5 / 1e-20, rel=1e-3)


def test_a_table_looks_the_same_with_and_without_a_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    rng = random.Random(0)
    for _ in range(100):
        words = ["", "a", "Lift (x -> y)", "0.25 to 1", " pad ", "[bold]", "two\nlines"]
        header = [rng.choice(words) for _ in range(rng.randint(1, 4))]
        rows = [[rng.choice(words) for _ in header] for _ in range(rng.randint(1, 3))]
        table = ShownTable(header, rows, rng.randint(0, 2))
        assert block_text(table) == block_text(table, fit_terminal=True), table


def test_chances_near_one():
    assert chance_text(1.0, 6) == chance_text(1.0, 6, 0.0) == chance_text(1 - 1e-16, 6) == "1"
    assert chance_text(Bounds(0.9999991, 1.0), 6) == "0.999999 to 1"
    assert chance_text(Bounds(1.0, 1.0), 6, Bounds(0, 1.2341e-20)) == "1 - 1.24e-20 to 1"


def test_long_times_and_large_figures():
    assert hours_text(37_920_000_000, 8760) == "over a million years"
    assert hours_text(Bounds(12, 1e10), 8760) == "12 years or more"
    assert (figure_text(37_920_000), figure_text(37_920_000_000)) == ("37,920,000", "3.792e+10")


def test_a_verdict_is_short_and_a_downtime_is_judged_as_one():
    for chance, text in (
        (0.987654321, "0.987654"),
        (0.99999999, "0.99999999"),
        (0.9000001, "0.9000001"),
    ):
        ends = Bounds(chance, chance)
        verdict = bddsig.Verdict(None, 0.9, "met", None, ends, ends)
        assert str(verdict) == f"met: the chance of working is {text}, and 0.9 is required"
    study = bddsig.Study(bddsig.component("a"), rate="1/year", repair="2h")
    text = repr(study.availability(require="30min/year"))
    assert "missed: down 2 hours a year, against 30 minutes allowed" in text
