"""From field data to a decision, by the commands and by `Study`."""

import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from oracle import ROOT
from scipy import stats

import bddsig

FIELD = "models/field_data.toml"
STATION = bddsig.load(ROOT / FIELD)
RECORDS = bddsig.read_failure_times(ROOT / "models" / "field_records.csv")
PUMPS = """version = 1
types.pump = 2
system.parallel = "pump"
common_causes.both = { members = "pump", beta = 0.1 }"""


def test_a_fit_has_limits_and_may_leave_a_verdict_open(ask):
    life = bddsig.Lifetime(STATION, bddsig.fit_lifetimes(RECORDS), confidence=0.9)
    line = f"survival {FIELD} --fit weibull --confidence 0.9 -t 4000 --require 4000:0.9"
    found = ask(f"{line} --hazard --quantile 0.1 -o curve.csv --plot s.svg --plot-fit f.svg")
    assert found["survival"][0] == pytest.approx(life.survival(4000))
    assert found["survival"][0] > 0.9 > found["lower"][0]
    assert found["lower"] + found["upper"] == pytest.approx(life.survival_bounds(4000))
    assert (found["verdict"], found["remedy"], found["confidence"]) == ("undecided", "data", 0.9)
    assert found["hazard"] == pytest.approx([life.hazard(4000)])
    assert found["mean_limits"]["lower"] < found["mean"] < found["mean_limits"]["upper"]
    assert found["quantile_limits"]["0.1"]["lower"] < 4000 < found["quantiles"]["0.1"]
    header, row = Path("curve.csv").read_text("utf-8-sig").splitlines()
    assert header == "time,survival,limit_lower,limit_upper,hazard"
    assert float(row.split(",")[2]) == found["lower"][0]
    assert "Fitted weibull_min, with 90% confidence limits" in Path("s.svg").read_text()
    assert "Kaplan-Meier" in Path("f.svg").read_text()


def test_weak_points_follow_the_data(ask, run):
    expected = bddsig.Lifetime(STATION, bddsig.fit_lifetimes(RECORDS)).importance(4000)
    found = ask(f"importance {FIELD} --fit weibull -t 4000")
    assert found["criticality"] == pytest.approx(dict(expected.criticality))
    plain = ask(f"importance {FIELD}")
    assert (plain["time"], next(iter(plain["by_type"]["criticality"]))) == (8000, "pump")
    assert next(iter(plain["structural"].items())) == ("controller1", 0.5)
    assert "no part in the ranking" in ask(f"importance {FIELD} -p 0.9")["not_used"][0]
    assert "not both" in run(f"importance {FIELD} -p 0.9 -t 5", code=1).stderr
    Path("m.toml").write_text(PUMPS)
    assert "give --time" in run("importance m.toml --lifetime expon:rate=1", code=1).stderr


def test_the_report_rests_on_the_data(ask, run):
    """The controller is the one single point of failure, yet by 8000 the pumps carry the risk."""
    found = ask(f"report {FIELD} --fit weibull --require 8000:0.6 -o r.html")
    page = Path("r.html").read_text()
    assert (found["verdict"], found["time"]) == ("undecided", 8000)
    assert "Requirement:   missed" in run(f"report {FIELD} --require 8000:0.9 -o n.html").stdout
    assert page.index("The requirement is undecided") < page.index("<h2")
    assert re.search("<ol><li><strong>pump", page)
    for text in ("9 failed and 38 still running", "likelihood-ratio limits", "Kaplan-Meier"):
        assert text in page
    early = bddsig.Study(FIELD).report(time=1000).html
    assert re.search("<ol><li><strong>controller", early)
    assert "nonparametric predictive inference" in early


def test_a_picture_ends_where_the_system_is_all_but_dead(monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(
        "bddsig._study.questions.survival.save_picture", lambda *_, **shown: drawn.append(shown)
    )
    chain = bddsig.series(range(30))
    for known in ({"data": range(1, 1000)}, {"lifetime": stats.uniform(0, 1000)}):
        bddsig.Study(chain, **known).survival(time=[1, 5000], plot=tmp_path / "s.png")
        assert drawn[-1]["times"][-1] == pytest.approx(1000 * (1 - 0.01 ** (1 / 30)), rel=0.06)
    assert drawn[0]["title"].startswith("Nonparametric predictive inference")


def test_data_beside_a_vendors_distribution(ask):
    Path("pumps.csv").write_text("type,time\npump,5\npump,9\npump,12+\n")
    line = f"survival {FIELD} --data pumps.csv --lifetime controller=expon:mtbf=50 -t 7"
    data = {"pump": [5, 9, "12+"], "controller": stats.expon(scale=50)}
    found = ask(f"{line} --quantile 0.5")
    assert found["lower"] + found["upper"] == pytest.approx(bddsig.npi_survival(STATION, data, 7))
    assert [*found["quantiles"]["0.5"].values()] == [*bddsig.npi_quantile(STATION, data, 0.5)]
    assert "controller: expon(scale=50)" in found["assumptions"]["Data"]
    bayes = ask(f"{line} --method bayes")["survival"]
    assert bayes == pytest.approx([bddsig.bayes_survival(STATION, data, 7)])
    study = bddsig.Study(STATION, data={"pump": data["pump"]}, lifetime={"controller": 0.5})
    half = bddsig.npi_survival(STATION, data | {"controller": lambda t: 0.5}, 7)
    assert pickle.loads(pickle.dumps(study.survival(time=7))).lower == pytest.approx(half.lower)


def test_a_register_with_dates(ask):
    Path("m.toml").write_text(PUMPS.partition("common")[0])
    Path("assets.csv").write_text("installed,failed\n1990,2010\n1985,2015\n1995,\n")
    found = ask("survival m.toml --data assets.csv --until 2020 --since 2000 --fit exponential")
    assert found["fit"]["pump"]["scale"] == pytest.approx((10 + 15 + 20) / 2)
    assert "3 entered late" in found["assumptions"]["Data"]


def test_the_remaining_life(ask):
    Path("m.toml").write_text(PUMPS.partition("common")[0])
    found = ask("survival m.toml --lifetime expon:rate=1 --after 1 -t 1")
    alive = [2 * math.exp(-t) - math.exp(-2 * t) for t in (1, 2)]
    assert found["survival"] == pytest.approx([alive[1] / alive[0]])


def test_lifetimes_of_whole_systems_choose_a_structure(ask):
    lives = stats.expon(scale=10).rvs((2, 200), random_state=1).max(axis=0)
    Path("systems.csv").write_text("\n".join(["time", *map(str, lives)]))
    Path("pair.toml").write_text(PUMPS.partition("common")[0])
    Path("chain.toml").write_text(PUMPS.partition("common")[0].replace("parallel", "series"))
    found = ask("survival pair.toml --system-data systems.csv --fit expon --candidate chain.toml")
    assert found["lower"][1] < found["survival"][1] < found["upper"][1]
    assert found["fit"]["pump"]["scale"] == pytest.approx(10, rel=0.15)
    assert [row["name"] for row in found["candidates"]] == ["pair.toml", "chain.toml"]


def test_the_next_event(ask):
    found = ask(f"survival {FIELD} --events pump=8,1")
    assert (found["lower"], found["upper"]) == pytest.approx((0.8, 0.9))
    Path("m.toml").write_text(PUMPS.partition("common")[0] + "lifetimes.pump.events = [3]")
    assert ask("survival m.toml")["lower"] == 0.75


def test_the_joint_extension_beside_the_staged(ask):
    Path("m.toml").write_text(
        """version = 1
        types.unit = ["a", "b"]
        system.parallel = "unit"
        survival.horizon = 100
        lifetimes.a.judgements = { mean = [30, 36], survival = { 20 = [0.8, 0.9] } }
        lifetimes.b.judgements = { mean = [40, 50], survival = { 60 = [0.1, 0.2] } }"""
    )
    assert ask("survival m.toml -t 5")["mean"] == pytest.approx({"lower": 40, "upper": 86})
    joint = ask("survival m.toml -t 5 --method joint --time-limit 60")
    assert joint["mean"] == pytest.approx({"lower": 40, "upper": 76})
    assert (joint["inference"], joint["warnings"]) == ("joint", [])


def test_each_rule_for_common_causes_is_named(ask, run):
    Path("m.toml").write_text(PUMPS)
    Path("t.xml").write_text(
        """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and>
        <basic-event name="a"/><basic-event name="b"/></and></define-gate></define-fault-tree>
        <define-CCF-group name="g" model="beta-factor"><members><basic-event name="a"/>
        <basic-event name="b"/></members><distribution><exponential><float value="0.1"/>
        <system-mission-time/></exponential></distribution><factor><float value="0.1"/></factor>
        </define-CCF-group></opsa-mef>"""
    )
    model, tree = (
        ask(f"survival {x} -t 10000") for x in ("m.toml --lifetime expon:rate=0.1", "t.xml")
    )
    assert model["survival"] + tree["survival"] == pytest.approx([0, 0.171])
    assert "hazard" in model["assumptions"]["Causes in time"]
    assert "chance of having failed" in tree["assumptions"]["Causes in time"]
    run("signature m.toml -o s.json")
    for line, key, right, wrong in [
        ("survival s.json --lifetime {}expon:scale=100", "mean", 200 - 100 / 1.9, 200 / 3),
        ("reliability s.json -p {}0.9", "unreliability", 0.018019, 0.109),
    ]:
        named, bare = ask(line.format("pump=")), ask(line.format(""))
        assert (named[key], bare[key]) == pytest.approx((right, wrong))
        assert (named["warnings"], len(bare["warnings"])) == ([], 1)
    run("signature m.toml -o s.csv")
    assert ask("reliability s.csv -p 0.9")["unreliability"] == pytest.approx(0.109)


def test_a_mission_with_stresses_has_a_curve(ask):
    Path("m.toml").write_text(
        """version = 1
        types.unit = ["a", "b"]
        subsystems.both.series = "unit"
        system.phases = [
            { system = "both", duration = 1, stress = 3 },
            { system = "both", duration = 2, stress = { a = 0 } },
        ]"""
    )
    found = ask("survival m.toml --lifetime expon:rate=0.1 -t 0.5 -t 2 --plot s.svg")
    assert [*found["survival"], found["reliability"]] == pytest.approx(np.exp([-0.3, -0.7, -0.8]))
    Path("times.csv").write_text("time\n5\n15\n")
    fitted = ask("survival m.toml --data times.csv --fit expon --require 3:0.4 -t 3")
    assert (fitted["reliability"], fitted["verdict"]) == (
        pytest.approx(math.exp(-0.8)),
        "undecided",
    )
    assert fitted["lower"] == pytest.approx([fitted["reliability_limits"]["lower"]])
