"""Open-PSA's expressions, and the laws and dependencies of Galileo."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, stats
from tree_files import RATE, TIME, A, needs_scram, number, open_psa, read, scram, tag

import bddsig
from bddsig import BddsigWarning, FileError, InputError, LimitError

pytestmark = pytest.mark.filterwarnings("ignore:.*the mission time is not used")


def value(expression, time=100, more=""):
    return read(open_psa(A, {"a": expression}, more), mission_time=time).system.unreliability()


def parameter(name, body, unit=""):
    return f'<define-parameter name="{name}" unit="{unit}">{body}</define-parameter>'


LATE = tag("gt", TIME, 50)
KNOWN = [
    (tag("div", tag("sub", 9, 2, 1), 2, 6), 0.5),
    (tag("floor", tag("mul", tag("div", 1, 3), 3)), 1),
    (tag("div", tag("ceil", 1.2), "<pi/>"), 2 / math.pi),
    (tag("div", tag("abs", tag("mod", -7, 4)), 10), 0.3),
    (tag("mean", tag("min", 0.3, 0.1), tag("max", 0.2, 0.5)), 0.3),
    (tag("pow", 0.5, 2.5), 0.5**2.5),
    (tag("pow", tag("neg", 0.5), 2), 0.25),
    *((tag(f, 0.6), getattr(math, f)(0.6)) for f in ("sin", "cos", "tan", "sinh", "tanh", "sqrt")),
    *((tag(f, 0.6), getattr(math, f)(0.6)) for f in ("acos", "asin", "atan")),
    *((tag(f, 2), getattr(math, f)(2)) for f in ("log", "log10")),
    (tag("exp", tag("neg", tag("cosh", 1))), math.exp(-math.cosh(1))),
    (tag("ite", tag("and", LATE, tag("not", tag("eq", 1, 2)), tag("leq", 1, 1)), 0.1, 0.2), 0.1),
    (
        tag("ite", tag("or", tag("df", 1, 1), tag("geq", 1, 2), '<bool value="false"/>'), 1, 0.2),
        0.2,
    ),
    (tag("switch", tag("case", tag("lt", TIME, 5), 0.1), tag("case", LATE, 0.2), 0.3), 0.2),
    (tag("uniform-deviate", 0.1, 0.4), 0.25),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.001, 3, 0.95), 0.001),
    (tag("lognormal-deviate", -7, 0.5), stats.lognorm(0.5, scale=math.exp(-7)).mean()),
    (tag("gamma-deviate", 2, 0.001), 0.002),
    (tag("beta-deviate", 2, 98), 0.02),
    (tag("mul", 0.5, RATE), 0.5 * -math.expm1(-0.1)),
    (tag("GLM", 0.2, 0.001, 0.01, TIME), 1 / 11 - (1 / 11 - 0.2) * math.exp(-1.1)),
    (tag("Weibull", 200, 1.5, 20, TIME), stats.weibull_min(1.5, 20, 200).cdf(100)),
    (tag("Weibull", 200, 1.5, 120, TIME), 0),
    (tag("periodic-test", 0.001, 30, 25, TIME), -math.expm1(-0.015)),
    (tag("periodic-test", 0.001, 25, 25, TIME), -math.expm1(-0.025)),
]


@pytest.mark.parametrize(("expression", "expected"), KNOWN)
def test_expressions(expression, expected):
    assert value(expression) == pytest.approx(expected, rel=1e-12)


@needs_scram
@pytest.mark.parametrize("time", [10, 100, 116, 1000])
def test_expressions_against_scram(save, time):
    tests = [tag("periodic-test", 0.002, mu, 30, 25, TIME) for mu in (0.1, 0.002)]
    tests += [
        tag("periodic-test", 0.002, 0.01, 0.1, 30, 25, 0.05, 3, x, 0.9, 0.02, TIME) for x in (0, 1)
    ]
    # SCRAM refuses the trigonometric functions here, by their ranges.
    tests += [x for x, _ in KNOWN[2:] if not any(f in x for f in ("sin", "cos", "tan"))]
    data = {f"e{i}": x for i, x in enumerate(tests)}
    gates = [f'<define-gate name="g{e}"><event name="{e}"/></define-gate>' for e in data]
    path = save(open_psa('<event name="e0"/>', data, "".join(gates)), "model.xml")
    answers = scram(path, time=time)
    ours = {top: bddsig.load(path, top=top, mission_time=time).unreliability() for top in answers}
    assert len(answers) > len(data)
    assert ours == pytest.approx(answers, rel=1e-5)


def test_a_test_with_slow_repair_against_its_markov_chain():
    rates = np.array([[-0.01, 0.01, 0], [0, 0, 0], [0.05, 0, -0.05]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    state = linalg.expm(25 * rates)[0]
    for span in (30, 30, 15):
        state = state @ test @ linalg.expm(span * rates)
    assert value(tag("periodic-test", 0.01, 0.05, 30, 25, TIME)) == pytest.approx(1 - state[0])


@pytest.mark.parametrize("tiny", [1.2345678e-13, 1e-40, 1e-250])
def test_arithmetic_keeps_its_digits(tiny):
    works = tag("sub", 1, tiny)
    for expression in (
        tag("sub", 1, tag("mul", works, works)),
        tag("sub", 1, tag("pow", works, 2)),
        tag("sub", 1, tag("sqrt", tag("pow", works, 4))),
        tag("sub", 1, tag("exp", tag("mul", -0.02, tiny, TIME))),
        tag("mul", -2, tag("log", works)),
        tag("sub", 1, tag("sub", 1, tag("exponential", tiny, 2))),
        tag("GLM", 0, tiny, 0.5, TIME),
    ):
        assert math.isclose(value(expression), 2 * tiny, rel_tol=1e-12)


def test_digits_and_depth_cannot_pile_up():
    def chain(operation, length):
        steps = [
            parameter(f"p{i}", tag(operation, *2 * [f'<parameter name="p{i + 1}"/>']))
            for i in range(length)
        ]
        last = parameter(f"p{length}", tag("div", TIME, 300))
        return value('<parameter name="p0"/>', more="".join(steps) + last)

    assert chain("mul", 80) == 0
    assert chain("mean", 80) == pytest.approx(1 / 3)
    with pytest.raises(LimitError, match="nesting"):
        chain("mean", 500)


def test_a_branch_that_is_not_taken_needs_no_value():
    assert value(tag("ite", LATE, 0.5, tag("div", 1, 0))) == 0.5


def test_the_assumptions_name_deviates_and_repair():
    def facts(expression):
        return dict(read(open_psa(A, {"a": expression}), mission_time=5).system.assumptions)

    assert "mean" in facts(tag("beta-deviate", 1, 2))["Random deviates"]
    assert "Random deviates" not in facts(RATE)
    assert "at that time" in facts(tag("GLM", 0, 1, 1, TIME))["Mission time"]


def test_the_two_readings_of_a_histogram():
    with pytest.warns(BddsigWarning, match="read as values.*0.000175; as weights.*118"):
        assert value(
            tag("histogram", 100, tag("bin", 110, 1e-4), tag("bin", 140, 2e-4))
        ) == pytest.approx(1.75e-4)
    with pytest.warns(BddsigWarning, match="read as weights, as SCRAM"):
        assert value(tag("histogram", 0, tag("bin", 0.1, 1), tag("bin", 0.3, 3))) == 0.1625


RATE_X = parameter("x", number(0.1), "hours-1")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (tag("log", 0), "<log> has no value for 0"),
        (tag("sqrt", -1), "<sqrt> has no value"),
        (tag("exp", 1e9), "<exp> has no value"),
        (tag("pow", 10, 1e200), "<pow> has no value"),
        (tag("acos", 2), "<acos> has no value"),
        (tag("uniform-deviate", 0.2, 0.1), "has no value"),
        (tag("Weibull", 0, 1, 0, TIME), "scale must be above 0"),
        (tag("Weibull", 1, 1, TIME), "cannot have 3 arguments"),
        (tag("GLM", 2, 1, 1, 5), r"on demand must be in \[0, 1\]"),
        (tag("exponential", 1, -1), "must not be negative"),
        (tag("mul", 0.1, TIME), r"'a' must be in \[0, 1\], but is 10 at time 100"),
        (tag("switch", 1, 0.5), "expected a <case>"),
        (tag("weibull", 1), "did you mean 'Weibull'"),
        ('<extern-function name="f"/>', "never run"),
        ('<parameter name="x" unit="hours"/>', "has the unit hours-1, but is used with"),
        (tag("exponential", 1, '<parameter name="x"/>'), "time of .* cannot have the unit hours-1"),
        (tag("GLM", 0, TIME, 1, 1), "failure rate of <GLM> cannot have the unit hours"),
        ('<system-mission-time unit="years"/>', "unit"),
    ],
)
def test_faulty_expressions(expression, message):
    with pytest.raises(FileError, match=f"tree:4: .*{message}"):
        value(expression, more=RATE_X)


def test_laws_serve_as_distributions():
    data = {"a": tag("Weibull", 50, 2, 0, TIME), "b": tag("periodic-test", 0.01, 30, 30, TIME)}
    data |= {"c": tag("mul", 0.5, RATE), "d": tag("mul", 0.5, RATE)}
    text = open_psa(tag("or", *(f'<event name="{name}"/>' for name in data)), data)
    tree = read(text)
    assert tree.system.types == ("like_c", "tested_0.01_30_30", "weibull_50_2_0")
    life = bddsig.Lifetime(tree.system, {t: law.distribution() for t, law in tree.laws.items()})
    times = [0, 29, 31, 100]
    expected = [read(text, mission_time=time).system.reliability() for time in times]
    assert life.survival(times) == pytest.approx(expected)
    with pytest.raises(InputError, match="not a lifetime"):
        life.mean()


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("lambda=1/1000 dorm=1/2", -math.expm1(-0.1)),
        ("prob=1/3", 1 / 3),
        ("lambda=0.01 phases=3", 1 - 2.5 / math.e),
        ("shape=2 scale=200", -math.expm1(-0.25)),
        ("lambda=0.01 repair=0.03", 0.25 * -math.expm1(-4)),
        ("lambda=0.01 repair=0 phases=1", -math.expm1(-1)),
    ],
)
def test_galileo_events(attributes, expected):
    tree = read(f"toplevel a; a {attributes};", mission_time=100)
    assert tree.system.unreliability() == pytest.approx(expected)
    for law in tree.laws.values():
        assert law.distribution().cdf(np.array([100.0])) == pytest.approx([expected])


def test_the_rate_of_a_weibull_law_is_not_guessed_in_silence():
    with pytest.warns(BddsigWarning, match="rate is read as its scale"):
        tree = read("toplevel a; a shape=2 rate=200;", mission_time=100)
    assert tree.system.unreliability() == pytest.approx(-math.expm1(-0.25))


def test_repair_rates_give_the_long_run():
    system = read("toplevel t; t and a b; a lambda=1 repair=4; b lambda=1 repair=9;").system
    assert system.unreliability() == pytest.approx(0.02)
    assert system.signature().unreliability() == pytest.approx(0.02)
    assert (system & system).unreliability() == pytest.approx(0.02)
    assert "long run" in dict(system.assumptions)["Repair"]


@pytest.mark.parametrize("seed", range(30))
def test_functional_dependencies_against_spreading_failures(seed):
    rng = random.Random(seed)
    chances = {name: Fraction(rng.randint(1, 9), 10) for name in "abcde"}
    gates, names = {}, list(chances)
    for name in "ghij":
        inputs = rng.sample(names, 3)
        gates[name] = rng.randint(1, 3), inputs
        names.append(name)
    rules = [(rng.choice(names), rng.sample(names[:6], 2)) for _ in range(rng.randint(1, 4))]
    top = rng.choice("jjja")
    text = f"toplevel {top};" + "".join(f"{name} prob={q};" for name, q in chances.items())
    text += "".join(f"{name} {k}of3 {' '.join(inputs)};" for name, (k, inputs) in gates.items())
    text += "".join(f"f{i} fdep {cause} {' '.join(hit)};" for i, (cause, hit) in enumerate(rules))
    expected = 0
    for state in itertools.product((False, True), repeat=5):
        failed = set(itertools.compress(chances, state))
        mass = math.prod(q if name in failed else 1 - q for name, q in chances.items())
        for _ in names:
            failed |= {g for g, (k, inputs) in gates.items() if len(failed & set(inputs)) >= k}
            failed |= {name for cause, hit in rules if cause in failed for name in hit}
        expected += mass * (top in failed)
    assert read(text).system.unreliability() == pytest.approx(float(expected))


def test_dynamic_gates_refuse_only_the_trees_that_they_bear_on():
    text = "toplevel t; t or a f; f fdep p a; a prob=0.5; p prob=0.5; x prob=0.1; y mean=1;"
    system = read(text + "w pand a x; s wsp x y;").system
    assert system.unreliability() == 0.75
    assert "spare) gate 's'" in dict(system.assumptions)["Not used"]
    for more in ("s wsp x a;", "s seq x g; g or p;", "s pdep=0.5 x a;", "s fdep n a; n not x;"):
        with pytest.raises(FileError, match=r"'s'.* bears on the tree under 't'"):
            read(text + more)
