"""Saving and loading signatures."""

import enum
import json
import math
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import bddsig
from bddsig import FileError, InputError, Signature
from bddsig._formats import signatures
from bddsig._formats.signatures import is_signature, load_signature, save_signature
from bddsig._formats.source import Source
from bddsig._signature.signature import tables_of

SAVED = Path(__file__).parent / "saved"
BRIDGE = bddsig.from_graph(nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t")
VAGUE = Signature.from_cells({2: (0.25, 0.5)}, sizes=[30], types=["link"])
CASES = {
    "floats": BRIDGE.signature,
    "exact": lambda: BRIDGE.signature(exact=True),
    "no types": lambda: Signature.from_values(Fraction(1, 3)),
    "four types": lambda: Signature.from_values(np.random.default_rng(0).random((2, 3, 4, 5))),
    "complements": lambda: Signature.from_samaniego([1e-300, 1.0, 5e-324]),
    "huge": lambda: Signature.from_bounds([0, Fraction(3**10000, 2**16000)], [0, 1]),
    "bounds": lambda: VAGUE,
    "estimate": lambda: BRIDGE.sample_signature(50, rng=1, confidence=0.9),
    "imprecise estimate": lambda: BRIDGE.sample_signature(50, rng=1).in_series(VAGUE),
    "probabilities": lambda: with_probabilities(
        Signature.from_values(np.ones((2, 2, 2, 2))),
        {1: 0.1, 2: (Fraction(1, 3), 1), 3: Decimal("0.99"), 4: np.float64(0.5)},
    ),
}


@pytest.mark.parametrize("name", ["out.json", "out.json.gz"])
@pytest.mark.parametrize("case", CASES)
def test_a_signature_comes_back_equal(case, name, tmp_path):
    signature = CASES[case]()
    save_signature(signature, tmp_path / name)
    loaded = load_signature(tmp_path / name)
    assert loaded == signature
    assert loaded.to_csv() == signature.to_csv()
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_equality_sees_every_part_that_is_saved():
    made = [make() for make in CASES.values()]
    assert all((a == b) == (a is b) for a in made for b in made)
    assert Signature.from_samaniego([1e-300, 1.0]) != Signature.from_samaniego([1e-200, 1.0])


LABELS = [
    "1",
    "Rønne\n\ud800",
    1,
    -(10**30),
    1.0,
    math.inf,
    True,
    None,
    b"\xff",
    Fraction(2),
    Decimal("1.50"),
    (),
    (1, ("a", 2.5)),
    frozenset([3, (False,)]),
]


@pytest.mark.parametrize("label", LABELS, ids=ascii)
def test_labels_keep_their_class(label, tmp_path):
    save_signature(Signature.from_values([0, 1], types=[label]), tmp_path / "out")
    (loaded,) = load_signature(tmp_path / "out").types
    assert (loaded, repr(loaded)) == (label, repr(label))
    json.loads((tmp_path / "out").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("label", [object(), (1, len), enum.IntEnum("Kind", "PUMP").PUMP])
def test_a_label_that_cannot_be_saved_leaves_the_old_file(label, tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(InputError, match=r"cannot be saved.*merge_types"):
        save_signature(Signature.from_values([0, 1], types=[label]), path)
    assert path.read_text() == "old"


def test_nothing_is_saved_that_could_not_be_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(signatures, "MAX_BYTES", 100)
    with pytest.raises(bddsig.LimitError, match="to_csv"):
        save_signature(VAGUE, tmp_path / "out")


def test_files_of_version_1_still_load():
    exact = load_signature(SAVED / "exact-1.json")
    assert exact == with_probabilities(BRIDGE.signature(exact=True), {"link": 0.9})
    assert exact.reliability() == pytest.approx(0.97848)
    bounds = load_signature(SAVED / "bounds-1.json")
    assert bounds == Signature.from_cells(
        {(0, 9): (0.25, 0.5)}, sizes=[1, 10], types=[("pump", 1), ("pump", 2.5)]
    )
    estimate = load_signature(SAVED / "estimate-1.json")
    assert (estimate.method, estimate.samples, estimate.confidence) == ("estimate", 100, 0.95)
    assert estimate.lower[2] < estimate.values[2] < estimate.upper[2]
    assert estimate.values == pytest.approx(exact.values, abs=0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "version 3 .* upgrade"),
        ('"version": 1', '"version": 2', "'causes' is missing"),
        ('"version": 1', '"version": "1"', "its version"),
        ("bddsig-signature", "other", "not a saved signature"),
        ('"exact"', '"guess"', "method must be"),
        ('"sizes"', '"size"', "'size' is unknown"),
        ("[5]", "[6]", "must have 7 cells"),
        ('"8"', '"7"', "counts do not agree"),
        ('"8"', f'"{"9" * 5000}"', "counts do not agree"),
        ('"8"', '"8/0"', "not a whole number or a fraction"),
        ("0.2,", "0.3,", "do not sum to 1"),
        ("0.2,", "NaN,", "must hold probabilities"),
        ('"0.9"', '"1.9"', r"must be in \[0, 1\]"),
        ('["link"]', '[{"object": 1}]', "not a type label"),
        ('["link"]', "[" * 100_000, "damaged"),
        ("null\n}", "nu", r"out.json:\d+: the file is damaged or cut short"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_named(old, new, message, tmp_path):
    text = (SAVED / "exact-1.json").read_text()
    (tmp_path / "out.json").write_text(text.replace(old, new, 1))
    with pytest.raises(FileError, match=message):
        load_signature(tmp_path / "out.json")


def test_any_part_replaced_by_junk_gives_one_of_our_errors():
    rng = random.Random(0)
    junk = [[10**400, {}], {}, [[]], [[0.5, 10**30]], {"tuple": 1}, {"decimal": "sNaN"}, [-0.5]]
    for path in sorted(SAVED.iterdir()) * 150:
        parent = document = json.loads(path.read_text())
        key = rng.choice(sorted(parent))
        while isinstance(parent[key], list | dict) and parent[key] and rng.random() < 0.7:
            parent = parent[key]
            key = rng.choice(sorted(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice(junk)
        with pytest.raises(FileError, match=r"junk\.json"):
            signatures.signature_from_source(Source("junk.json", json.dumps(document).encode()))


def test_a_saved_signature_is_told_by_its_content():
    text = json.dumps(json.loads((SAVED / "exact-1.json").read_text()), sort_keys=True, indent=4)
    assert is_signature(Source("a.txt", text.encode("utf-16")))
    for other in (b'{"nodes": []}', b"", b"PK\x03\x04\0\0\0\0\0\0", b"a b\n"):
        assert not is_signature(Source("a.json", other))


def test_wrong_arguments_and_paths(tmp_path):
    with pytest.raises(InputError, match="a Signature and a path"):
        save_signature(tmp_path / "out", VAGUE)
    with pytest.raises(FileError, match="cannot write"):
        save_signature(VAGUE, tmp_path / "no" / "out")
    with pytest.raises(FileError, match="cannot read"):
        load_signature(tmp_path / "out")


def test_common_causes_are_saved_and_version_1_knows_them_by_name(tmp_path):
    pumps = bddsig.parallel([bddsig.component(name, type="pump") for name in "ab"])
    pumps = bddsig.with_common_causes(pumps, {"pair": bddsig.CommonCause(["a", "b"], beta=0.1)})
    save_signature(pumps, tmp_path / "out")
    assert (tmp_path / "out").read_text() == (SAVED / "causes-2.json").read_text()
    loaded = load_signature(SAVED / "causes-2.json")
    assert loaded.unreliability({"pump": 0.9}) == pytest.approx(0.01 + 0.99 * 0.09**2)
    with pytest.warns(bddsig.BddsigWarning, match="name only the other types, as in {'pump': "):
        loaded.unreliability(0.9)
    old = load_signature(SAVED / "causes-1.json")
    assert old == loaded
    with pytest.warns(bddsig.BddsigWarning, match="ask the system"):
        assert old.unreliability(0.9) == pytest.approx(0.109)


@pytest.mark.filterwarnings("ignore:.*a CSV")
@pytest.mark.parametrize("case", CASES)
def test_a_signature_comes_back_from_its_csv(case, tmp_path):
    signature = CASES[case]()
    text = signature.to_csv(tmp_path / "out.csv")
    loaded = load_signature(tmp_path / "out.csv")
    assert (loaded.to_csv(), loaded.types) == (text, signature.types)
    assert (loaded.method == "estimate") == (signature.method == "estimate")
    assert loaded == signature or case not in ("exact", "no types", "four types", "bounds")


def test_a_csv_says_what_it_lacks_and_where_it_is_damaged(tmp_path):
    path = tmp_path / "out.csv"
    for signature, message in [
        (CASES["estimate"](), "samples and confidence"),
        (Signature.from_values([0, 1 - 1e-12, 1], types=["=x"]), "few digits"),
    ]:
        signature.to_csv(path)
        with pytest.warns(bddsig.BddsigWarning, match=message):
            assert load_signature(path).types == signature.types
    text = CASES["exact"]().to_csv()
    path.write_text(text.replace(",", "; ").replace(".", ",").replace("\n", ";\n") + ";;\n")
    assert load_signature(path) == CASES["exact"]()
    for top in ("sep=,\n", "Bridge\n\n"):
        path.write_text(top + text.replace("\n1,", "\n1.0,"))
        assert load_signature(path) == CASES["exact"]()
    for old, new, message in [
        ("3,0.8,8,4/5\n", "", "each cell once"),
        ("0.8", "1.8", r"out.csv:5: .* in \[0, 1\]"),
        ("0.8", "0.7", "values and fractions differ"),
        ("link", "from,to", "not a saved signature"),
    ]:
        path.write_text(text.replace(old, new))
        with pytest.raises(FileError, match=message):
            load_signature(path)
    assert not is_signature(Source("links.csv", b"from,to,value\n0,0,0.5\n0,1,0.5\n"))


def with_probabilities(signature, own):
    return Signature(replace(tables_of(signature), probabilities=own))
