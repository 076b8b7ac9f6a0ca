"""Small inputs that are easy to get wrong, on the command line.

Each folder's `cases.json` lists commands, with the `fault` that each guards against. `right` holds
keys of the result, to six digits. A warning or refusal must match `message`, and one that matches
`or_message` will do in place of the result.
"""

import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from bddsig._cli.app import app

HERE = Path(__file__).parent
GROUPS = {
    "faults": ["graphs", "lifetimes", "trees"],
    "misreads": [
        "graphs",
        #
        "lifetimes",
        #
        "study",
    ],
}
CASES = [
    pytest.param(folder, case, id=f"{folder}-{case['group']}-{case['command'].split()[1]}")
    for folder, groups in GROUPS.items()
    for case in json.loads((HERE / folder / "cases.json").read_text(encoding="utf-8"))
    if case["group"] in groups
]


def shown(found, right):
    """Return the part of a result that has a right value, with numbers that agree made equal."""
    if isinstance(right, dict) and isinstance(found, dict):
        return {key: shown(found.get(key), value) for key, value in right.items()}
    if isinstance(right, list) and isinstance(found, list) and len(found) == len(right):
        return list(map(shown, found, right))
    is_number = isinstance(right, int | float) and isinstance(found, int | float)
    return right if is_number and found == pytest.approx(right, rel=5e-6, abs=1e-300) else found


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_case(folder, case, monkeypatch):
    monkeypatch.chdir(HERE / folder)
    words = shlex.split(case["command"])
    result = CliRunner().invoke(app, [*words, "--json"])
    assert isinstance(result.exception, SystemExit | None), result.exception
    said = " ".join(result.stderr.split())
    if "message" not in case or words[1] not in case["message"]:
        said = said.replace(words[1], "")  # a file's name is no explanation
    if "message" in case:
        assert re.search(case["message"], said, re.I), said
    elif not re.search(case.get("or_message", "(?!)"), said, re.I):
        assert result.exit_code == 0, said
        assert shown(json.loads(result.stdout), case["right"]) == case["right"], said
