"""The shared cases of misread graph files, on the command line."""

import json
import re
import shlex

import pytest
from click.testing import CliRunner
from oracle import SHARED, needs_shared, reference

from bddsig._cli.app import app

pytestmark = needs_shared
CASES = reference("faults/cases.json")["cases"] if SHARED.is_dir() else []


@pytest.mark.parametrize(
    "case", [pytest.param(c, id=c["command"].split()[1]) for c in CASES if c["group"] == "graphs"]
)
def test_case(case, monkeypatch):
    monkeypatch.chdir(SHARED / "faults")
    words = shlex.split(case["command"])
    result = CliRunner().invoke(app, [*words, "--json"])
    pattern = case.get("message") or case.get("or_message")
    is_said = pattern and re.search(pattern, result.stderr.replace(words[1], ""), re.I)
    if not is_said:
        found = json.loads(result.stdout)
        for key, value in case["right"].items():
            assert found[key] == pytest.approx(value, abs=1e-6)
