"""Names, comparisons and units select components and give them values, wherever they are given."""

import itertools
import math

import networkx as nx
import pytest
from scipy import stats

import bddsig
from bddsig import BddsigWarning, InputError, Repair, Study

HOURS = 1 / 8760


def mains():
    """Three links in series, so that any result is a product."""
    graph = nx.MultiGraph()
    graph.add_edge("s", "a", id="P1", kind="pipe", diameter_mm=150, length_km=2, up=0.5)
    graph.add_edge("a", "b", id="P2", kind="pipe", diameter_mm="0.3 m", length_km=3, up=0.5)
    graph.add_edge("b", "t", id="V", kind="valve", diameter_mm=150, up=0.5)
    return graph


@pytest.fixture
def system():
    return bddsig.from_graph(mains(), source="s", target="t")


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        ({"link": 0.9, "P1": 0.5}, 0.5 * 0.81),
        ({"*": "90%", "a--b": "1/2"}, 0.5 * 0.81),
        ({"pipe": 0.9, "VALVE": "up"}, 0.81 * 0.5),
        ({"diameter<200mm": 0.8, "pipe": 0.9}, 0.8 * 0.9 * 0.8),
        ({"V": 0.7, "diameter<8in": 0.8, "link": 0.9}, 0.8 * 0.9 * 0.7),
        (["0.9", "valve=0.5"], 0.81 * 0.5),
    ],
)
def test_p_takes_names_and_comparisons(system, p, expected):
    assert system.reliability(p) == pytest.approx(expected)
    assert (system & system).reliability(p) == pytest.approx(expected)


@pytest.mark.parametrize("form", [dict, lambda pairs: [f"{k}={v}" for k, v in pairs]])
def test_a_repair_takes_units_and_is_then_in_years(system, form):
    rates = [("*", "0.1/km/year"), ("diameter<200mm", "0.2/km/year"), ("valve", "1/2years")]
    found = system.availability(Repair(form(rates), form([("*", "12h"), ("P2", "1day")])))
    expected = 1 / math.prod([1 + 0.4 * 12 * HOURS, 1 + 0.3 * 24 * HOURS, 1 + 0.5 * 12 * HOURS])
    assert found.availability == pytest.approx(expected, rel=1e-12)


def test_units_serve_named_components_and_signatures():
    repair, expected = Repair("1/year", "1year"), 0.75
    pair = bddsig.parallel([bddsig.component(name, p=repair) for name in "ab"])
    assert pair.reliability() == pair.signature().reliability(repair) == pytest.approx(expected)
    assert pair.reliability_bounds(Repair("1..3/year", "1year")) == pytest.approx((7 / 16, 0.75))


@pytest.mark.parametrize(
    ("p", "problem"),
    [
        (Repair("1/year", 0.5), "both have units"),
        (Repair({"pipe": "1/year", "valve": 2}, "1h"), "'2' has no unit"),
        (Repair({"*": "1/year", "V": "1/km/year"}, "1h"), "not fit V .* length: .* valve=0.5/year"),
        ({"diameter>1m": 0.5, "link": 1}, "nothing has diameter>1m"),
        ({"P3": 0.5, "link": 1}, "'P3', which is no type and no component"),
    ],
)
def test_faulty_values_are_named(system, p, problem):
    with pytest.raises(InputError, match=problem):
        system.reliability(p)


def test_what_ifs_ages_and_descriptions_take_names(system):
    rest = system.given(perfect=["diameter<200mm"])
    assert rest.reliability({"P1": 0.1, "valve": 0.2, "P2": 0.9}) == pytest.approx(0.9)
    assert system.given(failed="P2").reliability(1) == 0
    life = bddsig.Lifetime(system, stats.uniform(0, 10), ages={"diameter<200mm": 5})
    assert life.survival(1) == pytest.approx(0.8 * 0.9 * 0.8)
    types = {"old": ["P1", ("b", "a")], "new": ["kind=valve"]}
    typed = bddsig.from_graph(mains(), source="s", types=types, risks={"road": ["P1", "V"]})
    assert dict(zip(typed.types, typed.sizes, strict=True)) == {"new": 1, "old": 2, "risk": 1}
    assert bddsig.series(["a", "b", "c"], types={"pump": ["a", "b"], "tap": ["c"]}).sizes == (2, 1)
    with pytest.raises(InputError, match="'a' is listed under 'pump' and 'tap'"):
        bddsig.series(["a"], types={"pump": ["a"], "tap": ["a"]})


def test_each_released_order_stays_and_the_loser_is_named(tmp_path):
    (tmp_path / "one.csv").write_text("from,to,role,up\ns,t,pump,0.5\n")
    (tmp_path / "one.toml").write_text(
        'version = 1\n[graph]\nfile = "one.csv"\ntypes = "role"\np = "up"\n'
        '[probabilities]\npump = 0.9\n[system]\nsource = "s"\n'
    )
    with pytest.warns(BddsigWarning, match=r"pump=0\.9 is used for no .* outranked by 'up'"):
        study = Study(tmp_path / "one.toml")
    assert study.reliability().reliability == 0.5
    with pytest.warns(BddsigWarning, match=r"up is used for no .* outranked by 'pump=0\.9'"):
        found = study.reliability(p=["up", "pump=0.9"])
    assert (found.reliability, found.assumptions["Outranked"]) == (0.9, "the file's probability up")


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_a_value_is_named_exactly_when_it_has_no_effect():
    names, study = ["", "link=", "pipe=", "diameter<200mm=", "P2="], Study(mains(), source="s")
    for chosen in itertools.permutations(names, 3):
        given = ["up", *(f"{name}0.{7 + i}" for i, name in enumerate(chosen))]
        found = study.reliability(p=given)
        for text in given[1:]:
            other = study.reliability(p=[f"{x}1" if x == text else x for x in given])
            is_named = any(f"probability {text} is used for no" in w for w in found.warnings)
            assert is_named == (other.reliability == found.reliability), given


@pytest.mark.parametrize("rate", ["1/km/year", ["1/km/year", "diameter<200mm=1/km/year"]])
def test_a_rate_by_length_spares_a_valve_and_says_so_but_no_pump(system, rate):
    with pytest.warns(BddsigWarning, match="never fail unless .* valve=0.5/year: 'V "):
        found = Study(mains(), source="s", rate=rate, repair="1year").reliability()
    with pytest.warns(BddsigWarning, match="never fail"):
        assert system.reliability(Repair(rate, "1year")) == pytest.approx(1 / 12)
    assert found.reliability == pytest.approx(1 / 12)
    pumped = mains()
    pumped["b"]["t"][0]["kind"] = "pump"
    with pytest.raises(InputError, match=r"pump=0\.5/year"):
        Study(pumped, source="s", rate=rate, repair="1year").reliability()


def test_a_rate_that_does_not_fit_gives_way_and_says_so():
    study = Study(mains(), source="s", repair="1year")
    with pytest.warns(BddsigWarning, match="does not fit 'V .*, so 1/year is used"):
        found = study.reliability(rate=["1/year", "diameter<200mm=1/km/year"])
    assert found.reliability == pytest.approx(1 / 12)


def test_reading_options_reach_a_models_graph(tmp_path):
    (tmp_path / "one.csv").write_text("from,to,len\ns,t,3\n")
    model = tmp_path / "one.toml"
    model.write_text(
        'version = 1\n[graph]\nfile = "one.csv"\n[system]\nsource = "s"\n'
        '[repair]\nrate = "1/km/year"\ntime = "1year"\n'
    )
    with pytest.raises(InputError, match="--units 'len=km'"):
        Study(model)
    assert Study(model, units="len=km").reliability().reliability == pytest.approx(0.25)


def test_a_series_by_names_is_an_array_and_says_so(system):
    pandas = pytest.importorskip("pandas")
    with pytest.warns(BddsigWarning, match="to_dict"):
        found = system.reliability(pandas.Series({"pipe": 0.5, "valve": 1}))
    assert found == pytest.approx([1 / 8, 1])
