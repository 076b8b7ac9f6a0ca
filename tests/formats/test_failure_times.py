"""Tables of failure times, as files and as data frames."""

import io

import numpy as np
import pandas as pd
import pytest

import bddsig
from bddsig import BddsigWarning, FailureTimes, InputError

EXPECTED = FailureTimes([10, 20, 30], censored=[0, 0, 1], counts=[1, 1, 2])


def with_status(name, failed, running):
    return f"time,{name}\n10,{failed}\n20,{failed}\n30,{running}\n30,{running}\n"


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    def read(text, **options):
        (tmp_path / "times.csv").write_text(text)
        table = (
            tmp_path / "times.csv" if request.param == "file" else pd.read_csv(io.StringIO(text))
        )
        return bddsig.read_failure_times(table, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        with_status("State", "F", "S"),
        with_status("Status", "Failed", "still running"),
        with_status("censored", "no", "yes"),
        with_status("Right censored?", 0, 1),
        with_status("Censored (1 = yes)", 0, 1),
        with_status("uncensored", 1, 0),
        with_status("event", 1.0, 0.0),
        with_status("is_failed", True, False),
        with_status("censoring", "exact", "right"),
        "time\n30+\n10\n20\n>30\n",
        "Mileage (km)\n10\n20\n30 +\n30*\n",
        "Number in State,State F or S,State End Time\n1,F,10\n1,F,20\n2,S,30\n0,F,40\n",
        "hours,qty\n10,1\n20,1\n30+,2\n",
        "time,failures,suspensions\n10,1,0\n20,1,\n30,0,2\n",
        "failures,right censored\n10,30\n20,30\n",
        "failure times,censored times\n10,30\n20,30\n",
    ],
)
def test_the_usual_spellings(read, text):
    assert read(text) == {"": EXPECTED}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_status("status", 1, 0), "1 is read as failed"),
        (with_status("category", "F", "C"), "'category' is read as each unit's status"),
        ("time,site,serial\n10,a,7\n20,b,8\n30+,b,9\n30+,a,3\n", "'site', 'serial' are not used"),
        ("time,failed,state\n10,1,Ohio\n20,1,Iowa\n30,0,Ohio\n30,0,Utah\n", "'state' is not used"),
    ],
)
def test_what_is_assumed_or_left_out_is_named(read, text, message):
    with pytest.warns(BddsigWarning, match=message):
        assert read(text) == {"": EXPECTED}


@pytest.mark.parametrize(
    ("name", "failed", "running"),
    [
        ("c", 0, 1),
        ("c", 1, 0),
        ("cens", 1, 0),
        ("censor", 1, 0),
        ("status", 2, 1),
        ("state", 0, 1),
        ("mode", "leak", "running"),
    ],
)
def test_an_option_settles_what_could_be_either(read, name, failed, running):
    text = with_status(name, failed, running)
    with pytest.raises(InputError, match=f"column '{name}' could mean failed or still running"):
        read(text)
    assert read(text, censored=f"{name}={running}") == {"": EXPECTED}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,failed\n1,yes\n2+,yes\n", "marked as censored, yet"),
        ("time,failed,state\n1,1,F\n2,1,S\n", "disagree"),
        ("time,state\n1,F\n2,\n", "could mean"),
        ("time,Censored (0 = yes)\n1,1\n2,0\n", "could mean"),
        ("time,Zustand\n1,defekt\n2,ok\n", "could mean"),
        ("time,count\n1,2.5\n", "whole number"),
        ("time,failures\n1,3\n2,0\n", "counts or statuses"),
        ("stress,state\n1,F\n2,S\n", "no column is named 'time'"),
    ],
)
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_frame_goes_where_data_do(six):
    data = {"a": [1, "2+", 3], "b": [2.5, 2.5, "4+"]}
    frame = pd.DataFrame(
        {
            "Type": ["a", "A", "a", "b", "b"],
            "time": np.float32([1, 2, 3, 2.5, 4]),
            "censored": [False, True, False, False, True],
            "count": [1, 1, 1, 2, 1],
        }
    )
    expected = bddsig.npi_survival(six.signature(), data, 2.7)
    for form in (frame, frame.set_index("Type"), pd.DataFrame(data), frame.to_records(index=False)):
        assert bddsig.npi_survival(six, form, 2.7) == expected
    numbered = pd.DataFrame({"type": [1, 1], "time": [1, 3]})
    assert bddsig.npi_survival(bddsig.Signature.from_values([0, 1]), numbered, 0) == (1, 1)
    for form in (
        frame.assign(time=pd.to_timedelta(frame.time, "D")),
        {"a": pd.to_timedelta([1], "D"), "b": []},
    ):
        with pytest.raises(InputError, match="without a unit"):
            bddsig.npi_survival(six, form, 2.7)
