import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from tree_files import RATE, needs_scram, number, read, scram, tag

import bddsig
from bddsig import CommonCause, FileError, InputError, LimitError, Repair, with_common_causes

BRIDGE = nx.Graph(["sa", "sb", "ab", "at", "bt"])
MODELS = {
    "beta-factor": ("beta", 0.2),
    "MGL": ("mgl", [0.3, 0.4, 0.5]),
    "alpha-factor": ("alpha", [0.8, 0.1, 0.06, 0.04]),
    "phi-factor": ("phi", [0.7, 0.2, 0.1]),
}


def pair():
    pumps = bddsig.parallel(["a", "b"], types={"a": "pump", "b": "pump"})
    return with_common_causes(pumps, {"pair": CommonCause(["a", "b"], beta=0.2)})


def group_file(model, factors, distribution=0.1):
    """Two of three events, which are in a group with a fourth."""
    events = [f'<basic-event name="{name}"/>' for name in "abcd"]
    levels = "".join(f if isinstance(f, str) else tag("factor", f) for f in factors)
    return (
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><atleast min="2">'
        f"{''.join(events[:3])}</atleast></define-gate></define-fault-tree>\n"
        f'<define-CCF-group name="g" model="{model}">{tag("members", *events)}'
        f"{tag('distribution', distribution)}{tag('factors', levels)}</define-CCF-group></opsa-mef>"
    )


def test_shares_by_the_formulas_of_the_standard():
    def shares(**model):
        return [float(share) for share in CommonCause(["a", "b", "c"], **model).shares]

    assert shares(beta=0.1) == [0.9, 0, 0.1]
    assert shares(mgl=[0.1, 0.3]) == [0.9, 0.035, 0.03]
    assert shares(alpha=[0.9, 0.07, 0.03]) == pytest.approx(np.array([0.9, 0.07, 0.09]) / 1.13)
    assert shares(phi=[0.9, 0.1]) == [0.9, 0.1]


@needs_scram
@pytest.mark.parametrize("model", MODELS)
def test_groups_in_files_against_scram(save_text, model):
    path = save_text(group_file(model, np.ravel(MODELS[model][1]).tolist(), RATE))
    ours = bddsig.load(path, mission_time=100).unreliability()
    assert ours == pytest.approx(scram(path, time=100)["top"], rel=1e-5)


@pytest.fixture
def save_text(tmp_path):
    def write(text, name="model.xml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("model", MODELS)
def test_a_network_against_trying_every_state(model):
    links = [("s", "a"), ("s", "b"), ("a", "t"), ("b", "t")]
    group = CommonCause([link[::-1] for link in links], **dict([MODELS[model]]))
    system = with_common_causes(bddsig.from_graph(BRIDGE, source="s", target="t"), {"g": group})
    causes = [({("a", "b")}, 0.1)]
    for size, share in enumerate(group.shares, 1):
        causes += [(set(hit), 0.1 * float(share)) for hit in itertools.combinations(links, size)]
    masses = {frozenset(): 1.0}
    for hit, q in causes:
        before, masses = masses, {}
        for lost, mass in before.items():
            for after, chance in ((lost, 1 - q), (lost | hit, q)):
                masses[after] = masses.get(after, 0) + mass * chance
    expected = sum(
        mass
        for lost, mass in masses.items()
        if nx.has_path(nx.restricted_view(BRIDGE, [], lost), "s", "t")
    )
    assert system.reliability(0.9) == pytest.approx(expected)
    assert system.reliability({"link": 0.9}) == pytest.approx(expected)


def test_every_form_of_p_is_split():
    system = pickle.loads(pickle.dumps(pair()))
    for p in (0.9, {"pump": 0.9}, {"a": 0.9, "b": 0.9}, {"pump": 0.92, "pair[2]": 0.98}):
        assert system.unreliability(p) == pytest.approx(0.026272)
    assert system.unreliability(np.array([0.9, 1])) == pytest.approx([0.026272, 0])
    assert system.unreliability_bounds((0.9, 1)) == pytest.approx((0, 0.026272))
    assert system.reliability(Repair(1, 0.1)) == pytest.approx((1 - (0.08 / 1.08) ** 2) / 1.02)
    assert system.importance(0.9).ranking()[0] == "pair[2]"
    assert sorted(map(sorted, system.min_cuts())) == [["a", "b"], ["pair[2]"]]


def test_the_split_outlives_gates_mixes_and_what_ifs():
    system = pair()
    assert (system & bddsig.component("v")).reliability(0.9) == pytest.approx(0.9 * 0.973728)
    assert system.given(failed="a").reliability(0.9) == pytest.approx(0.92 * 0.98)
    mixed = bddsig.mix([(bddsig.parallel(["a", "b"]), 0.5), (bddsig.component("a"), 0.5)])
    mixed = with_common_causes(mixed, {"pair": CommonCause(["a", "b"], beta=0.2)})
    assert mixed.reliability(0.9) == pytest.approx((0.973728 + 0.92 * 0.98) / 2)
    more = system & bddsig.parallel(["c", "d"])
    more = with_common_causes(more, {"others": CommonCause(["c", "d"], beta=0.2)})
    assert more.reliability(0.9) == pytest.approx(0.973728**2)


def test_own_probabilities_and_laws_are_split():
    system = bddsig.component("a", p=0.9) | bddsig.component("b", p=0.9)
    system = with_common_causes(system, {"pair": CommonCause(["a", "b"], beta=0.2)})
    assert [system.unreliability(), system.signature().unreliability()] == pytest.approx(
        [0.026272] * 2
    )
    tree = read(group_file("beta-factor", [0.2], RATE))
    total = -math.expm1(-0.1)
    assert {label: float(law.at(100)) for label, law in tree.laws.items()} == pytest.approx(
        {"g": 0.8 * total, "g[4]": 0.2 * total}
    )
    with pytest.raises(InputError, match="mission_time"):
        tree.system.reliability()


def grouped(members, system=None, **model):
    system = bddsig.series(["a", "b", "c"]) if system is None else system
    return with_common_causes(system, {"g": CommonCause(members, **model or {"beta": 0.1})})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: grouped(["a"]), "two or more"),
        (lambda: grouped(["a", "a"]), "two or more different"),
        (lambda: grouped(["a", "x"]), "names 'x', which is not a component"),
        (lambda: grouped(["a", "b"], beta=2), r"in \[0, 1\]"),
        (lambda: grouped(["a", "b"], beta=0.1, mgl=[0.1]), "just one of"),
        (lambda: grouped(["a", "b"], mgl=[0.1, 0.2]), "1 to 1 factors"),
        (lambda: grouped(["a", "b"], phi=[0.5, 0.1]), "add up to 1"),
        (lambda: grouped(["a", "b"], pair()), "in the common-cause group 'pair' already"),
        (
            lambda: grouped(["a", "b"]).reliability({"a": 0.9, "b": 0.8, "c": 1}),
            "'a' and 'b' differ",
        ),
        (lambda: grouped(["s", "a"], bddsig.from_graph(BRIDGE, source="s")), "cannot fail"),
        (lambda: with_common_causes(pair(), {"g": ["a", "b"]}), "must map"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_too_many_causes():
    with pytest.raises(LimitError, match="beta factor"):
        CommonCause(range(30), mgl=[0.1] * 29)
    assert len(grouped(range(300), bddsig.parallel(range(300))).components) == 301


@pytest.mark.parametrize(
    ("model", "factors", "message"),
    [
        ("Beta", [0.1], "unknown model"),
        ("beta-factor", [0.1, 0.2], "just one factor"),
        ("beta-factor", [f'<factor level="2">{number(0.1)}</factor>'], "level .* from 4 to 4"),
        ("MGL", [f'<factor level="3">{number(0.1)}</factor>'], "no factor for level 2"),
        ("MGL", [1.5], r"in \[0, 1\]"),
        ("MGL", [], "needs members"),
    ],
)
def test_faulty_groups_in_files(model, factors, message):
    with pytest.raises(FileError, match=f"tree:2: .*{message}"):
        read(group_file(model, factors))


def test_a_signature_splits_the_totals_as_its_system_does():
    system = pair() & bddsig.component("v", type="valve")
    signature = system.signature()
    for p in ({"pump": 0.9, "valve": 0.99}, Repair({"pump": 1, "valve": 2}, 0.01)):
        assert signature.unreliability(p) == pytest.approx(system.unreliability(p), rel=1e-12)
    joined = pair().signature().in_series(bddsig.Signature.from_values([0, 1], types=["valve"]))
    p = {"pump": (0.8, 0.9), "valve": 0.99}
    assert joined.reliability_bounds(p) == pytest.approx(system.reliability_bounds(p))
    with pytest.warns(bddsig.BddsigWarning, match=r"common causes 'pair\[2\]' too.*'pump': \.\.\."):
        assert pair().signature().unreliability(0.9) == pytest.approx(0.109)


def test_a_signature_cannot_split_a_part_of_a_type():
    three = bddsig.parallel(["a", "b", "c"], types=dict.fromkeys("abc", "pump"))
    system = with_common_causes(three, {"pair": CommonCause(["a", "b"], beta=0.2)})
    for signature in (system.signature(), pair().signature().in_series(three.signature())):
        with pytest.warns(bddsig.BddsigWarning, match="ask the system"):
            signature.reliability(0.9)
        with pytest.raises(InputError, match=r"no probability for type 'pair\[2\]'"):
            signature.reliability({"pump": 0.9})


@pytest.mark.parametrize("other", [Repair(0.1, 1), 1 / 1.1])
def test_members_need_the_same_repair(other):
    with pytest.raises(InputError, match="one failure rate and one repair time"):
        pair().availability({"a": Repair(1, 0.1), "b": other})


def test_arrays_keep_the_digits_of_small_chances():
    found = pair().unreliability(np.array([[1 - 2.0**-50, 0.9]]))
    expected = [pair().unreliability(p) for p in (1 - 2.0**-50, 0.9)]
    assert found[0] == pytest.approx(expected, rel=1e-12, abs=0)
