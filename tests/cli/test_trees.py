"""Trees in several files, and common causes in model files."""

import json

import pytest
from tree_files import A, B, open_psa
from typer.testing import CliRunner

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


def test_common_causes_in_model_files():
    assert bddsig.load("pumps.toml").unreliability() == pytest.approx(0.026272)
    for line in ("pumps.toml", "pumps.toml -p 0.9", "lines.toml --source s -p 0.9"):
        assert unreliability(line) == pytest.approx(0.026272)
    assert unreliability("pumps.toml -p pump=0.5") == pytest.approx(1 - 0.9 * 0.84)
    assert unreliability("pumps.toml -p pair[2]=1") == pytest.approx(0.08**2)
    assert unreliability("pumps.toml --failed a -p 0.9") == pytest.approx(1 - 0.92 * 0.98)
    assert "bad.toml:9: common_causes.pair.members: 'pmup'" in unreliability("bad.toml")
