"""Making a signature from tables, reading it, and showing it."""

import csv
import io
import itertools
import math
import sys
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import bddsig
from bddsig import BddsigError, EnclosureWarning, InputError, Signature

BRIDGE = [0, 0, Fraction(1, 5), Fraction(4, 5), 1, 1]
VAGUE = Signature.from_bounds([0, 0.25, 1], [0, 0.5, 1])


def ramp(shape):
    return np.linspace(0, 1, math.prod(shape)).reshape(shape)


def test_samaniego_both_ways_against_all_orders_of_failure():
    paths = [{0, 3}, {1, 4}, {0, 2, 4}, {1, 2, 3}]
    masses = [Fraction(0)] * 5
    for order in itertools.permutations(range(5)):
        fatal = next(j for j in range(5) if not any(p <= set(order[j + 1 :]) for p in paths))
        masses[fatal] += Fraction(1, 120)
    signature = Signature.from_values(BRIDGE)
    assert signature.samaniego(exact=True).tolist() == masses
    assert signature.samaniego() == pytest.approx(masses)
    assert Signature.from_samaniego(masses) == signature
    assert Signature.from_samaniego(np.array(masses, float)).values == pytest.approx(BRIDGE)


def test_samaniego_is_in_order_of_failure_and_keeps_tiny_masses():
    assert Signature.from_samaniego([1, 0, 0], label="a").values.tolist() == [0, 0, 0, 1]
    masses = [1e-40, 0.25, 0.75, 1e-30]
    np.testing.assert_allclose(Signature.from_samaniego(masses).samaniego(), masses, rtol=1e-14)


def test_axes_follow_the_sorted_labels_and_the_input_is_copied():
    table = ramp((2, 3))
    signature = Signature.from_values(table, types=["z", "a"])
    assert (signature.types, signature.sizes) == (("a", "z"), (2, 1))
    assert np.array_equal(signature.values, table.T)
    table[:] = 0
    assert signature.reliability({"z": 1, "a": 0}) == pytest.approx(0.6)
    with pytest.raises(ValueError, match="read-only"):
        signature.values[0, 0] = 1


def test_exact_input_stays_exact():
    nearly = Signature.from_values([0, Decimal("0." + "9" * 30), 1])
    assert nearly.fractions[1] == 1 - Fraction(1, 10**30)
    assert nearly.unreliability(joint={1: 1.0}) == 1e-30
    assert Signature.from_values(np.array([False, True, True])).counts.tolist() == [0, 2, 1]
    assert Signature.from_bounds([Fraction(1, 10)], [0.1]).is_precise


def test_interval_probabilities_on_a_table_that_is_not_monotone_give_an_enclosure():
    exactly_one = Signature.from_values([0, 1, 0])
    with pytest.warns(EnclosureWarning):
        lower, upper = exactly_one.reliability_bounds((0.2, 0.7))
    assert lower <= 0.32
    assert upper >= 0.5
    assert VAGUE.reliability_bounds((0.5, 0.8)) == pytest.approx((0.375, 0.8))
    assert VAGUE.unreliability_bounds((0.5, 0.8)) == pytest.approx((0.2, 0.625))


SHAPES = [
    (),
    (1,),
    (4,),
    (3000,),
    (3, 4),
    (1, 90),
    (300, 200),
    (2, 3, 2),
    (30, 1, 20),
    (2, 2, 2, 2),
    (9, 8, 7, 6),
]


@pytest.mark.parametrize("precise", [True, False])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_text_and_html_show_the_same_true_cells_in_little_space(shape, precise):
    tables = [ramp(shape)] if precise else [ramp(shape) / 2, 0.25 + ramp(shape) / 2]
    signature = Signature.from_bounds(tables[0], tables[-1])
    lines = repr(signature).splitlines()
    assert len(lines) <= 125
    assert max(map(len, lines)) <= 100
    html = ElementTree.fromstring(signature._repr_html_().replace("<br>", " "))
    header, *rows = ([cell.text for cell in row] for row in html.iter("tr"))
    assert rows == [line.split() for line in lines[3 : 3 + len(rows)]]
    if precise and len(shape) == 2:
        shown = {(r[0], j): [x] for r in rows for j, x in zip(header[1:], r[1:], strict=True)}
    else:
        shown = {tuple(row[: len(shape)]): row[len(shape) :] for row in rows}
    for cell, texts in shown.items():
        truth = [table[tuple(map(int, cell))] for table in tables]
        assert [float(text.lstrip(">")) for text in texts] == pytest.approx(truth, rel=1e-3)
    assert ("abridged" in lines[-1]) == (len(shown) < math.prod(shape))
    assert tuple(str(length - 1) for length in shape) in shown


def test_a_table_of_many_types_shows_every_fraction():
    graph = nx.ladder_graph(4)
    graph.add_edge(0, 5)
    types = {edge: "abcd"[i % 4] for i, edge in enumerate(graph.edges)}
    signature = bddsig.from_graph(graph, source=0, target=7, types=types).signature()
    *rows, note = repr(signature).splitlines()[3:]
    shown = {tuple(map(int, row.split()[:4])) for row in rows}
    values = signature.values
    assert shown >= {*map(tuple, np.argwhere((values > 0) & (values < 1)).tolist())} != set()
    assert f"{(values == 0).sum()} cells at 0" in note
    assert "between" not in note


def test_a_signature_is_indexed_by_counts():
    signature = Signature.from_values([[0, 0.5], [0.25, 1], [1, 1]], types=["z", "a"])
    assert signature[0, 1] == signature[{"z": 1, "a": 0}] == 0.25
    assert Signature.from_bounds([0, 0.25], [0, 0.5])[1] == (0.25, 0.5)
    for wrong in (1, (0, 3), (0, -1), (0, 0.5), {"z": 1}):
        with pytest.raises(InputError, match=r"is no cell|no number working"):
            signature[wrong]
    assert not np.iterable(signature)


def test_a_value_is_not_shown_as_certain_unless_it_is():
    signature = Signature.from_values([0, 1 - Fraction(1, 10**30), 1])
    assert [line.split()[1] for line in repr(signature).splitlines()[3:]] == ["0", ">0.999999", "1"]
    assert ">0.999999" in repr(Signature.from_values([0, 1 - 1e-9, 1]))


def test_labels_are_only_text():
    signature = Signature.from_values(ramp((2, 2)), types=["=<b>", "\x1b[2J"])
    assert "<b>" not in signature._repr_html_()
    assert "\x1b" not in repr(signature) + signature.to_csv()
    assert "'=<b>" in signature.to_csv()


@pytest.mark.parametrize("shape", [(), (4,), (3, 4), (2, 3, 2, 2)], ids=str)
def test_csv_and_pandas_hold_every_cell_with_all_its_digits(shape, tmp_path):
    pytest.importorskip("pandas")
    table = ramp(shape) / 3
    signature = Signature.from_values(table)
    text = signature.to_csv(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == text
    header, *rows = csv.reader(io.StringIO(text))
    assert header == [*map(str, signature.types), "value"]
    cells = {tuple(map(int, row[:-1])): float(row[-1]) for row in rows}
    assert cells == dict(np.ndenumerate(table))
    column = signature.to_pandas()["value"]
    assert len(column) == table.size
    assert all(column.loc[c if len(c) > 1 else sum(c)] == value for c, value in cells.items())


def test_exports_of_exact_and_imprecise_signatures():
    pytest.importorskip("pandas")
    assert Signature.from_values(BRIDGE).to_csv().splitlines()[3] == "2,0.2,2,1/5"
    assert VAGUE.to_csv().splitlines()[:3] == ["1,lower,upper", "0,0.0,0.0", "1,0.25,0.5"]
    frame = Signature.from_values([1] * 1101, types=["pump"]).to_pandas()
    assert frame.index.name == "pump"
    assert frame["count"][550] == math.comb(1100, 550)
    tiny = Signature.from_bounds(Fraction(1, 10**5000), 1).to_csv()
    assert tiny.splitlines() == [
        "lower,upper,lower_fraction,upper_fraction",
        f"0.0,1.0,1/1{'0' * 5000},1",
    ]


def test_a_missing_pandas_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(BddsigError, match="'pandas' extra"):
        VAGUE.to_pandas()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Signature.from_values([[0, 1], [1]]), "rectangular"),
        (lambda: Signature.from_values(["0", "1"]), "numbers"),
        (lambda: Signature.from_values([0, 1j]), "numbers"),
        (lambda: Signature.from_values([0, None]), "numbers"),
        (lambda: Signature.from_values([]), "empty"),
        (lambda: Signature.from_values([0, math.nan]), r"cell \(1,\) must be in \[0, 1\], not nan"),
        (lambda: Signature.from_values(1.5), r"must be in \[0, 1\]"),
        (lambda: Signature.from_values([1 + Fraction(1, 10**30)]), r"must be in \[0, 1\]"),
        (lambda: Signature.from_values([[0, 1]], types="ab"), "list of as many"),
        (lambda: Signature.from_values([[0, 1]], types={"a", "b"}), "list of as many"),
        (lambda: Signature.from_values([[0, 1]], types=["a", "a"]), "different types"),
        (lambda: Signature.from_values([0, 1], types=[["a"]]), "names or numbers"),
        (lambda: Signature.from_values([0, 1], types=3), "names or numbers"),
        (lambda: Signature.from_bounds([0, 1], [0, 1, 1]), "shape"),
        (lambda: Signature.from_bounds([0, 1], [0, 0.5]), r"above upper in cell \(1,\)"),
        (lambda: Signature.from_bounds(1, 0), "above upper"),
        (lambda: Signature.from_samaniego([0.5, 0.4]), "sum to 1"),
        (lambda: Signature.from_samaniego([]), "sum to 1"),
        (lambda: Signature.from_values([[0, 1]]).samaniego(), "one type"),
        (lambda: Signature.from_values([0, 1, 0, 1]).samaniego(), "rises steadily"),
        (lambda: Signature.from_values([0.0, 1]).counts, "exact=True"),
        (lambda: VAGUE.values, "use lower and upper"),
        (lambda: VAGUE.estimates, "not sampled"),
        (lambda: VAGUE.reliability(0.5), "use reliability_bounds"),
        (lambda: VAGUE.reliability_bounds(), "give p"),
        (lambda: VAGUE.reliability_bounds({"1": 0.5}), "no probability for type 1"),
        (lambda: VAGUE.reliability_bounds(1.5), r"in \[0, 1\]"),
        (lambda: VAGUE.to_csv("no/such/folder.csv"), "cannot write"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
