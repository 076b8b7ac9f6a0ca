"""Data as people have them: mixed with distributions, in registers of dates, and seen late."""

import datetime
import itertools
import math

import numpy as np
import pytest
from scipy import stats

import bddsig
from bddsig import BetaPrior, FailureTimes, InputError, Signature, read_failure_times
from bddsig._inference.fitting.families import distribution
from bddsig._support.errors import hearing

LAW = stats.weibull_min(2, scale=30)
TESTS = [12, "15+", 26, 31, "33+", 44]


def table(tmp_path, text, **options):
    (tmp_path / "data.csv").write_text(text.replace(" ", "\n"))
    return read_failure_times(tmp_path / "data.csv", **options)


def given_second(signature, law, time):
    """The signature of the first type, with the second averaged out."""
    size = signature.sizes[1]
    return Signature.from_values(
        signature.values @ stats.binom.pmf(range(size + 1), size, law.sf(time))
    )


@pytest.mark.parametrize("time", [0, 10, 28, 50])
def test_a_type_may_have_a_distribution(rising, time):
    signature = rising(np.random.default_rng(1), [3, 2])
    rest, data = given_second(signature, LAW, time), {1: TESTS, 2: LAW}
    assert bddsig.npi_survival(signature, data, time) == pytest.approx(
        bddsig.npi_survival(rest, TESTS, time)
    )
    for prior in (BetaPrior(alpha=2, beta=1), BetaPrior(strength=(1, 20), mean=(0.7, 0.8))):
        with hearing(alone=True):
            found = bddsig.bayes_survival_bounds(signature, data, time, prior={1: prior})
            assert found == pytest.approx(
                bddsig.bayes_survival_bounds(rest, TESTS, time, prior=prior)
            )


def test_sets_and_ages_of_distributions_beside_data(rising):
    signature, worse = rising(np.random.default_rng(2), [2, 2]), stats.weibull_min(2, scale=20)
    both = {1: [5, 20, 30], 2: [LAW, worse]}
    for method in (bddsig.npi_survival, bddsig.bayes_survival_bounds):
        ends = [method(signature, both | {2: law}, 10)[end] for end, law in enumerate((worse, LAW))]
        assert method(signature, both, 10) == pytest.approx(ends)
    aged = bddsig.npi_survival(signature, both | {2: LAW}, 10, ages={2: 20})
    plain = both | {2: lambda t: LAW.sf(20 + t) / LAW.sf(20)}
    assert aged == pytest.approx(bddsig.npi_survival(signature, plain, 10))
    with pytest.raises(InputError, match="takes no distribution"):
        bddsig.npi_comparison(signature, both, signature, both)


@pytest.mark.parametrize("second", [[3, 9, "20+", 27, 40], LAW])
def test_quantiles_are_where_the_curves_cross(six, second):
    data, levels = {"a": TESTS, "b": second}, np.array([0.01, 0.1, 0.5, 0.9])
    for end, times in enumerate(bddsig.npi_quantile(six, data, levels)):
        for time, level in zip(times, levels, strict=True):
            before, after = bddsig.npi_survival(
                six, data, [max(min(time, 1e9) - 1e-6, 0), time + 1e-6]
            )[end]
            assert before > 1 - level
            assert after <= 1 - level or time == math.inf
    one = Signature.from_values([0, 1])
    assert bddsig.npi_quantile(one, [1, 2, "3+"], 0.1) == (0, 1)
    assert bddsig.npi_quantile(one, [1, 2, "3+"], 0.9) == (3, math.inf)


@pytest.mark.parametrize(
    "function", [lambda t: math.exp(-((t / 30) ** 2)), lambda t: np.exp(-t * t / 900)]
)
def test_a_plain_survival_function(six, function):
    plain, known = (bddsig.Lifetime(six, law, ages=5) for law in (function, LAW))
    assert plain.survival([0, 20, math.inf]) == pytest.approx(known.survival([0, 20, math.inf]))
    assert (plain.mean(), plain.quantile(0.1)) == pytest.approx((known.mean(), known.quantile(0.1)))


def test_functions_with_heavy_tails_and_wrong_functions():
    one = Signature.from_values([0, 1])
    assert bddsig.Lifetime(one, lambda t: (1 + t) ** -2).mean() == pytest.approx(1)
    assert bddsig.Lifetime(one, lambda t: (1 + t) * math.exp(-t)).mean() == pytest.approx(2)
    assert bddsig.Lifetime(one, lambda t: 0.5 + math.exp(-t) / 2).mean() == math.inf
    for wrong, message in [
        (LAW.cdf, "not that of having failed"),
        (lambda t: 0.5 - 0.4 * math.exp(-t), "rises"),
        (lambda t: 2 - t, "must give probabilities"),
        (lambda: 1, "must take a time"),
    ]:
        with pytest.raises(InputError, match=message):
            bddsig.Lifetime(one, wrong)


def test_the_usual_names_of_parameters():
    assert distribution("weibull", {"beta": 2, "eta": 40}).sf(20) == pytest.approx(math.exp(-0.25))
    assert distribution("exponential", {"MTBF": 40}).mean() == 40
    assert distribution("exponential", {"lambda": 0.25}).mean() == 4
    assert distribution("lognormal", {"mu": 1, "sigma": 2}).mean() == pytest.approx(math.exp(3))
    assert distribution("lognormal", {"meanlog": 0, "sdlog": 2}).mean() == pytest.approx(math.e**2)
    assert distribution("normal", {"mu": 9, "sigma": 2}).stats() == (9, 4)
    assert distribution("gamma", {"k": 3, "theta": 2}).mean() == 6
    assert distribution("beta", {"a": 1, "b": 3}).mean() == 0.25
    with pytest.raises(InputError, match="books differ on the alpha"):
        distribution("weibull", {"alpha": 2, "beta": 40})
    with pytest.raises(InputError, match="twice"):
        distribution("weibull", {"beta": 2, "shape": 2})


@pytest.mark.parametrize(
    "text",
    [
        "time,status,n_units 10,F,1 30,C,6",
        "time,status,ItemCount 10,F,1 30,C,6",
        "time,number_of_events,number_censored 10,1,0 30,0,6",
        "failures,censored,number_of_censored 10,30,6",
    ],
)
def test_counts_under_other_names(text, tmp_path):
    assert table(tmp_path, text)[""] == FailureTimes([10, 30], censored=[0, 1], counts=[1, 6])


@pytest.mark.parametrize(
    ("text", "options", "lives"),
    [
        ("installed,failed 1990,2010 1995,", {"until": 2020}, [20, 25]),
        ("built,failure_year 1990,2010 1995,", {"until": 2020, "life_unit": "month"}, [240, 300]),
        (
            "installed,failed,removed 2020-01-01,2020-01-02, 2020-02-28,,2020-03-01",
            {"life_unit": "hours"},
            [24, 48],
        ),
        (
            "laid,end,status 01.02.2020,03.02.2020,F 01.02.2020,01.03.2020,S",
            {"life_unit": "days"},
            [2, 29],
        ),
        (
            "install_date,failed 1/2/2020,1/16/2020 1/2/2020,",
            {"life_unit": "weeks", "until": datetime.date(2020, 1, 23)},
            [2, 3],
        ),
        (
            "laid,failed 28-Feb-2020,1-MARCH-2020 28-Feb-2020,",
            {"life_unit": "days", "until": "Mar 4, 2020"},
            [2, 5],
        ),
    ],
)
def test_lives_from_dates(text, options, lives, tmp_path):
    assert table(tmp_path, text, **options)[""] == FailureTimes(lives, censored=[False, True])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,stop,event 2,10,1 5,12,0", "call the columns 'entry' and 'time'"),
        ("laid,failed 1900-01-01,2001-05-05", "often stands for none"),
        ("pipe,laid,failed P1,1990,1995 P1,1990,1999", "'P1' has several rows"),
    ],
)
def test_dates_that_may_mean_something_else(text, message, tmp_path):
    with hearing(alone=True) as heard:
        table(tmp_path, text)
    assert any(message in warning for warning in heard)


def test_dates_in_frames_and_workbooks(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"installed": ["2020-01-01"] * 2, "failed": ["2020-01-11", None]})
    frame = frame.apply(pandas.to_datetime)
    frame.to_excel(tmp_path / "data.xlsx", index=False)
    for source in (frame, tmp_path / "data.xlsx"):
        with pytest.warns(bddsig.BddsigWarning, match="are in days"):
            found = read_failure_times(source, until="2020-02-01", since="2020-01-03")
        assert found[""] == FailureTimes([10, 31], censored=[False, True], entry=2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("installed,failed 1990,2010 1995,", {}, r"csv:3: no column is named 'time'.*--until"),
        ("installed,failed 1990,1980", {}, "1980 is before 1990"),
        ("installed,failed 1990,2010", {"until": 2000}, "2000 is before 2010"),
        ("installed,failed 1990,2010 1991,9999", {}, "csv:3: '9999' is too early or too late"),
        ("installed,failed 0,2010 1991,2011", {}, "csv:2: '0' is too early"),
        ("installed,failed 2001-01-01,9999-12-31", {}, "too early or too late"),
        ("installed,failed 1/2/2020,3/4/2020", {}, "the day or the month"),
        ("installed,failed 1990,2010-01-01", {}, "'1990' is no date"),
        ("installed,removed 1990,2010", {}, "no column says which units failed"),
        ("time 5", {"until": 2020}, "for a table with dates"),
        ("entry,time 7,5", {}, "csv:2: the age of late entry"),
    ],
)
def test_doubtful_dates_are_refused(text, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text, **options)


def test_late_entry_is_used_or_refused():
    late = FailureTimes([10, 20, 30, 40, 50], censored=[0, 0, 0, 1, 1], entry=[0, 0, 25, 25, 25])
    # The exponential's mean is the time under observation for each failure.
    assert bddsig.fit_lifetimes(late, "exponential").mean() == pytest.approx(75 / 3)
    assert late.kaplan_meier() == pytest.approx([0.5, 0, 0, 0, 0])
    one = Signature.from_values([0, 1])
    for method in (bddsig.npi_survival, bddsig.bayes_survival_bounds):
        with pytest.raises(InputError, match=r"late entry.* 25 or more"):
            method(one, late + FailureTimes([3]), 25)
    assert bddsig.npi_survival(one, late, 9, ages=25) == bddsig.npi_survival(
        one, [5, "15+", "25+"], 9
    )


def test_the_next_common_cause_event(six):
    """The next event falls in one of the gaps between the past ones, in their order of size."""
    signature, past = six.signature().merge_types(into="all"), [1] * 5 + [2] * 3 + [4]
    survives = signature.values[::-1]
    gaps = [survives[a : b + 1] for a, b in itertools.pairwise([1, *past, 6])]
    expected = [np.mean([choose(gap) for gap in gaps]) for choose in (min, max)]
    assert bddsig.npi_common_cause(signature, [5, 3, 0, 1]) == pytest.approx(expected)
    assert bddsig.npi_common_cause(signature, {}) == (0, survives[1])
    others = six.given(perfect=[3, 4, 6])
    assert bddsig.npi_common_cause(six, {1: 2}, type="a") == bddsig.npi_common_cause(others, [2])
    for events, message in [({7: 1}, "size of an event"), ([0.5], "whole"), (3, "whole")]:
        with pytest.raises(InputError, match=message):
            bddsig.npi_common_cause(signature, events)
    with pytest.raises(InputError, match="say which type"):
        bddsig.npi_common_cause(six, [1])
