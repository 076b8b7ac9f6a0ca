"""Trees in several files, and common causes in model files."""

import json
import math

import pytest
from click.testing import CliRunner
from tree_files import TIME, A, B, open_psa, tag

import bddsig
from bddsig._cli.app import app

PUMPS = """version = 1
[types]
pump = ["a", "b"]
[probabilities]
pump = 0.9
[system]
parallel = "pump"
[common_causes.pair]
members = "pump"
beta = "20%"
"""
LINES = """version = 1
[graph]
file = "lines.csv"
[common_causes.pair]
members = ["east", "west"]
mgl = [0.2]
"""


def unreliability(line):
    result = CliRunner().invoke(app, ["reliability", *line.split(), "--json"])
    return json.loads(result.stdout)["unreliability"] if not result.exit_code else result.stderr


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    logic, data = open_psa(f"<and>{A}{B}</and>").split("<model-data>")
    texts = {"logic.xml": f"{logic}</opsa-mef>", "data.xml": f"<opsa-mef><model-data>{data}"}
    texts |= {
        "pumps.toml": PUMPS,
        "lines.toml": LINES,
        "bad.toml": PUMPS.replace('s = "pump', 's = "pmup'),
    }
    texts["lines.csv"] = "id,from,to\neast,s,t\nwest,s,t\n"
    for name, text in texts.items():
        (tmp_path / name).write_text(text)


def test_several_files():
    assert unreliability("logic.xml data.xml") == pytest.approx(0.02)
    assert "just one file" in unreliability("pumps.toml data.xml")


def test_survival_follows_the_laws_of_a_tree_in_a_model(tmp_path):
    tested = tag("periodic-test", 0.01, 30, 30, TIME)
    (tmp_path / "tested.xml").write_text(open_psa(f"<or>{A}{B}</or>", {"a": tested, "b": 0.5}))
    (tmp_path / "model.toml").write_text('version = 1\n[system]\nfault_tree = ["tested.xml"]\n')
    for name in ("tested.xml", "model.toml"):
        result = CliRunner().invoke(app, f"survival {name} --time 20 --time 40 --json")
        expected = [0.5 * math.exp(-0.2), 0.5 * math.exp(-0.1)]
        assert json.loads(result.stdout)["survival"] == pytest.approx(expected)


def test_the_repair_rates_of_a_tree_give_its_availability(tmp_path):
    (tmp_path / "t.dft").write_text(
        "toplevel t; t and a b; a lambda=1 repair=4; b lambda=1 repair=9;"
    )
    result = json.loads(CliRunner().invoke(app, "availability t.dft --time-unit h --json").stdout)
    assert result["unavailability"] == pytest.approx(0.02)
    assert result["outages_per_year"] == pytest.approx(0.02 * (4 + 9) * 8760)


def test_common_causes_in_model_files():
    assert bddsig.load("pumps.toml").unreliability() == pytest.approx(0.026272)
    for line in ("pumps.toml", "pumps.toml -p 0.9", "lines.toml --source s -p 0.9"):
        assert unreliability(line) == pytest.approx(0.026272)
    assert unreliability("pumps.toml -p pump=0.5") == pytest.approx(1 - 0.9 * 0.84)
    assert unreliability("pumps.toml -p pair[2]=1") == pytest.approx(0.08**2)
    assert unreliability("pumps.toml --failed a -p 0.9") == pytest.approx(1 - 0.92 * 0.98)
    assert "bad.toml:9: common_causes.pair.members: 'pmup'" in unreliability("bad.toml")
