import itertools
import math

import pytest
from oracle import SHARED, needs_shared, reference
from tree_files import RATE, A, B, C, number, open_psa, read

from bddsig import BddsigWarning, FileError, InputError
from bddsig._formats.source import Source, read_source
from bddsig._formats.trees import is_fault_tree, read_fault_tree

QUICK = ["chinese.xml", "baobab1.xml", "das9209.xml", "jbd9601.xml"]
LARGE = ["das9601.xml", "edf9204.xml", "cea9601.xml"]


@pytest.mark.parametrize("name", QUICK + LARGE)
def test_aralia_trees_give_scram_s_probability(name):
    cases = reference("files/manifest.json")["fault_trees"]["cases"]
    (case,) = (case for case in cases if case["file"] == name)
    source = read_source(SHARED / "files" / name)
    tree = read_fault_tree(source)
    assert is_fault_tree(source)
    assert (tree.system.types, tree.events) == (("q_0.01",), case["basic_events"])
    assert float(f"{tree.system.unreliability():.6g}") == case["unreliability"]


@needs_shared
def test_symmetry6():
    source = read_source(SHARED / "files" / "symmetry6.dft")
    tree = read_fault_tree(source, mission_time=1)
    assert (tree.format, tree.gates + tree.events, tree.inputs) == ("Galileo", 22, 21)
    assert (tree.system.types, tree.system.sizes) == (("rate_0.5", "rate_1"), (10, 4))
    slow, fast = 1 - math.exp(-0.5), 1 - math.exp(-1)
    expected = (1 - (1 - (1 - slow) ** 2) ** 3) * (1 - slow**2 * fast**2) ** 2
    assert tree.system.reliability() == pytest.approx(expected)
    assert tree.system.signature().reliability() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (A, lambda a, b, c: a),
        (f"<nand>{A}{B}</nand>", lambda a, b, c: not (a and b)),
        (f"<nor>{A}{B}</nor>", lambda a, b, c: not (a or b)),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<iff>{A}{B}{C}</iff>", lambda a, b, c: (a == b) == c),
        (f'<cardinality min="2" max="5">{A}{B}{C}</cardinality>', lambda *x: sum(x) >= 2),
        (f"<or>{A}{A}{B}</or>", lambda a, b, c: a or b),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: b or not a),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda *x: 1 <= sum(x) <= 2),
        (f'<cardinality min="0" max="3">{A}{B}{C}</cardinality>', lambda *x: True),
        (f"<and>{A}<not><or>{B}{C}</or></not></and>", lambda a, b, c: a and not (b or c)),
        (f'<and>{A}<house-event name="on"/></and>', lambda a, b, c: a),
        (f'<or>{B}<event name="off"/><constant value="false"/></or>', lambda a, b, c: b),
    ],
)
def test_open_psa_formulas(formula, occurs):
    houses = (
        '<define-house-event name="on"><constant value="true"/></define-house-event>'
        '<define-house-event name="off"/>'
    )
    expected = sum(
        math.prod(q if x else 1 - q for q, x in zip((0.1, 0.2, 0.4), state, strict=True))
        for state in itertools.product((False, True), repeat=3)
        if occurs(*state)
    )
    assert read(open_psa(formula, more=houses)).system.unreliability() == pytest.approx(expected)


def test_open_psa_parameters_and_rates():
    more = (
        f'<define-parameter name="base" unit="hours-1">{number(1e-3)}</define-parameter>'
        '<define-parameter name="twice"><mul><int value="2"/><parameter name="base"/></mul>'
        "</define-parameter>"
    )
    data = {
        "a": RATE,
        "b": '<exponential><parameter name="twice"/><system-mission-time/></exponential>',
        "c": f'<exponential><parameter name="base"/>{number(50)}</exponential>',
    }
    text = open_psa(f"<or>{A}{B}{C}</or>", data, more)
    tree = read(text, mission_time=100)
    assert list(tree.laws) == ["rate_0.001", "rate_0.002"]
    assert tree.system.reliability() == pytest.approx(math.exp(-0.35))
    with pytest.raises(InputError, match=r"'a', 'b' have failure rates.*mission_time"):
        read(text).system.reliability()
    assert read(text).system.reliability(0.5) == 0.125


def test_private_names_belong_to_their_component():
    more = "".join(
        f'<define-component name="{name}" role="private"><define-gate name="g">{A}</define-gate>'
        f'<define-basic-event name="a">{number(q)}</define-basic-event></define-component>'
        for name, q in (("left", 0.5), ("right", 0.25))
    )
    formula = f'<and>{A}<gate name="left.g"/><gate name="tree.right.g"/></and>'
    assert read(open_psa(formula, more=more)).system.unreliability() == pytest.approx(0.0125)


def test_tiny_probabilities_and_tiny_reliabilities_keep_their_digits():
    system = read(open_psa(f"<and>{A}{B}</and>", {"a": 1e-20, "b": 1e-20})).system
    assert math.isclose(system.unreliability(), 1e-40)
    assert math.isclose(system.signature().unreliability(), 1e-40)
    text = "toplevel t; t or a; a lambda=1;"
    assert math.isclose(read(text, mission_time=1e-20).system.unreliability(), 1e-20)
    assert math.isclose(read(text, mission_time=100).system.reliability(), math.exp(-100))


GALILEO = """// Two of three pumps; or the valve.
toplevel "no flow";
"no flow" OR "pumps" valve; /* a comment;
over two lines */
"pumps" 2of3 "p//1" "and"
   "p3";
"p//1" prob=0.1 dorm=0; "and" prob = 0.1;
"p3" prob=1e-1 cov=1;
valve prob=0.5;
"""


def test_galileo_syntax():
    tree = read(GALILEO)
    assert (tree.top, tree.gates, tree.events, tree.inputs) == ("no flow", 2, 4, 5)
    assert (tree.system.types, tree.system.sizes) == (("q_0.1", "q_0.5"), (3, 1))
    assert tree.system.reliability() == pytest.approx(0.972 / 2)
    assert read(GALILEO.replace("2of3", "vot2"), top="pumps").system.reliability() == (
        pytest.approx(0.972)
    )
    with pytest.warns(BddsigWarning, match="mission time is not used"):
        read(GALILEO, mission_time=5)


def test_telling_fault_trees_from_other_files():
    assert is_fault_tree(Source("tree.txt", GALILEO.encode()))
    assert is_fault_tree(Source("tree.txt", open_psa(A).encode("utf-16")))
    for other in ("toplevel a\na b\n", "<graphml/>", "digraph { toplevel -> a; }", ""):
        assert not is_fault_tree(Source("other.txt", other.encode()))


def test_a_chain_of_5000_gates():
    gates = "".join(f"g{i} {'or' if i % 2 else 'and'} g{i + 1} a;\n" for i in range(5000))
    assert read(f"toplevel g0;{gates}g5000 prob=0.5; a prob=0.25;").system.unreliability() == 0.25


def parameter(body, unit=""):
    more = f'<define-parameter name="x" unit="{unit}">{body}</define-parameter>'
    return open_psa(A, {"a": '<parameter name="x"/>'}, more)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"toplevel t;\nt or d;\nd {kind} a a;\na prob=0;", f"tree:3: 'd' is a {kind[:3]}.*dyn")
            for kind in ("pand", "pand<=", "wsp", "pdep=0.2", "seq", "por-excl")
        ),
        ("toplevel t;\nt or a;\na lambda=1 cov=0.5;", "tree:3: .*coverage is not supported"),
        ("toplevel t;\nt or a;\na mean=2 stddev=1;", "tree:3: the attribute 'mean'"),
        ("toplevel t;\nt or a;\na lambda=1 phases=2 repair=1;", "tree:3: .*not supported"),
        ("toplevel t;\nt or a;\na lambda=1 phases=1.5;", "tree:3: .*whole number"),
        ("toplevel t;\nt or a;\na lambda=1/0;", "tree:3: .*must be a number"),
        ("toplevel t;\nt or a;\na shape=0 scale=1;", "tree:3: .*shape must be above 0"),
        ("toplevel t;\nt 2of3 a a b;\na; b;", "tree:2: .*'a' twice"),
        ("toplevel t;\nt or a;\na lambda=1 prob=0.5;", "tree:3: .*both"),
        ("toplevel t;\nt or a;\na lambda=0,5;", "tree:3: .*must be a number"),
        ("toplevel t;\nt or a;\na lambda=-1;", "tree:3: .*negative"),
        ("toplevel t;\nt or a;\na prob=2;", r"tree:3: .*in \[0, 1\]"),
        ("toplevel t;\nt or a;\na prob=0.1", "tree:3: .*cut short"),
        ("toplevel t;\nt or a\na prob=0.1;", "tree:2: .*do not end with ';'"),
        ("toplevel t;\nt 2of3 a a;\na prob=0;", "tree:2: .*cannot have 2 inputs"),
        ("toplevel t;\nt or pmup;\npump prob=0;", "tree:2: .*did you mean 'pump'"),
        ("toplevel t;\nt or a;\nt or a;", "tree:3: 't' is defined already, on line 2"),
        ("toplevel t;\nt or u;\nu and t;", "tree:2: .*cycle.*'t' -> 'u' -> 't'"),
        ('toplevel t;\nt or "a;', "tree:2: a quote"),
        ("toplevel x;\nt or a;\na;", "tree:1: the top event 'x'"),
        ("t or a;\na;", "top event is not named"),
        ("<graphml/>", "not a fault tree"),
        (open_psa(f"<pand>{A}{B}</pand>"), "tree:2: <pand> is not supported"),
        (
            open_psa(A, more='<define-CCF-group name="pumps"/>'),
            "tree:3: the group 'pumps' must list",
        ),
        (open_psa(A, {"a": "<lognormal-deviate/>"}), "tree:4: <lognormal-deviate> cannot have 0"),
        (open_psa(A, {"a": f"<div>{number(1)}{number(0)}</div>"}), "tree:4: <div> has no value"),
        (open_psa(A, {"a": number("nan")}), "tree:4: .*must be a number"),
        (open_psa('<gate name="g"/>'), "tree:2: the gate 'g' is not defined"),
        (open_psa('<or><not><gate name="top"/></not></or>'), "tree:2: .*cycle"),
        (open_psa(f'<atleast min="3">{A}{B}</atleast>'), "tree:2: min .* from 1 to 2"),
        (open_psa(f"<not>{A}{B}</not>"), "tree:2: .*cannot have 2 inputs"),
        (open_psa(A + B), "tree:2: .*more than one formula"),
        (open_psa(A, more="<define-CCF-gruop/>"), "tree:3: .*did you mean 'define-CCF-group'"),
        (parameter('<parameter name="x"/>'), "'x' is defined by itself"),
        (parameter('<neg><parameter name="x"/></neg>'), "'x' is defined by itself"),
        (parameter(number(0.5), unit="fit"), "tree:3: the unit 'fit'"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(text, message):
    with pytest.raises(FileError, match=message):
        read(text)


@pytest.mark.parametrize("time", [-1, math.nan, math.inf, "1"])
def test_a_bad_mission_time(time):
    with pytest.raises(InputError, match="mission_time must be"):
        read(GALILEO, mission_time=time)
