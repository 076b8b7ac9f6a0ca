"""Every released name, argument, flag and JSON key still works as it did.

Each JSON file here is the record of a release, which `record.py` made from that release's code.
"""

import json
from pathlib import Path

import pytest
from released import record

import bddsig

RECORDS = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
JOBS = [(release, key[2:]) for release in RECORDS for key in RECORDS[release] if key[0] == "$"]

# A deliberate difference. A second --nodes used to replace the first without a word, so that
# a table went unread. Now the flag repeats, and given once it does what it did.
REPEATS_NOW = {"--nodes": [False, True, "None"]}


@pytest.mark.parametrize("release", RECORDS)
def test_nothing_released_is_gone_or_changed(release):
    today = record.library() | record.command_line()
    for name, released in RECORDS[release].items():
        if name[0] == "$":
            continue
        assert name in today
        expected = {key: REPEATS_NOW.get(key, value) for key, value in released.items()}
        assert {key: today[name].get(key) for key in released} == expected, name
        added = today[name].keys() - released.keys()
        assert [key for key in added if today[name][key][-1] == "required"] == [], name


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
@pytest.mark.parametrize(("release", "job"), JOBS)
def test_released_json_keys_keep_their_kinds(release, job):
    assert set(RECORDS[release][f"$ {job}"]) - record.keys(record.printed(job)) == set()


def test_released_attributes_of_results():
    system = bddsig.mix([(bddsig.component("a", p=0.9), 1)], names=["only"])
    assert list(system.tasks) == ["only"]
    assert isinstance(system.tasks["only"], bddsig.System)
    assert system.assumptions[0] == ("Fails", "the named components")
    assert system.importance().is_sharp is True


def test_bounds_of_a_fit_now_hold_its_error():
    """A deliberate correction: in b42cbf4 both ends were the best fit, as if it were certain."""
    system = bddsig.k_out_of_n(2, ["a", "b", "c"])
    fit, released = bddsig.fit_lifetimes([3, "4+", 6, 7, "8+", 9, 12]), 0.92835077
    life = bddsig.Lifetime(system, fit)
    assert life.survival(5) == pytest.approx(released)
    assert life.survival_bounds(5).lower < released < life.survival_bounds(5).upper
    as_released = bddsig.Lifetime(system, fit, confidence=None).survival_bounds(5)
    assert as_released == pytest.approx((released, released))
