"""Names and scopes, unused parts, several files and includes."""

from pathlib import Path

import pytest
from tree_files import RATE, A, B, C, needs_scram, number, open_psa, read, scram, tag

import bddsig
from bddsig import BddsigWarning, FileError, InputError, LimitError
from bddsig._formats.trees import documents

EXAMPLES = Path("/usr/share/scram/input")


def event(name, q, more=""):
    return f'<define-basic-event name="{name}" {more}>{number(q)}</define-basic-event>'


def gate(name, formula, more=""):
    return f'<define-gate name="{name}" {more}>{formula}</define-gate>'


def test_a_reference_is_resolved_by_its_kind():
    private = gate("a", f"<and>{B}{C}</and>", 'role="private"')
    for basic in (A, '<event name="a" type="basic-event"/>'):
        tree = read(open_psa(f'<and>{basic}<gate name="a"/></and>', more=private))
        assert tree.system.unreliability() == pytest.approx(0.008)
    untyped = read(open_psa('<event name="a"/>', more=private))
    assert untyped.system.unreliability() == pytest.approx(0.08)


def test_undeclared_events_are_named_only_among_declared_ones():
    bare = f"<opsa-mef>{gate('top', f'<and>{A}{B}</and>')}</opsa-mef>"
    assert read(bare).system.unreliability(0.9) == pytest.approx(0.01)
    with pytest.warns(BddsigWarning, match="tree:2: not defined.*'pmup'; did you mean 'pump'"):
        system = read(open_psa('<event name="pmup"/>', {"pump": 0.1})).system
    with pytest.raises(InputError, match="no probability for component pmup"):
        system.reliability()


def test_the_top_by_name_by_path_and_by_default():
    more = (
        gate("other", B) + '<define-component name="part">' + gate("g", C) + "</define-component>"
    )
    text = open_psa(A, more=more)
    for top, chance in [("other", 0.2), ("tree.other", 0.2), ("tree.part", 0.4), ("c", 0.4)]:
        assert read(text, top=top).system.unreliability() == pytest.approx(chance)
    with pytest.warns(BddsigWarning, match="3 top gates.*'top', and not 'other', 'g'"):
        system = read(text).system
    assert dict(system.assumptions)["Not used"] == "gates 'other', 'g'; events 'b', 'c'"
    with pytest.raises(FileError, match="did you mean 'other'"):
        read(text, top="ohter")


def beside(definition, formula=A, data=None):
    return open_psa(formula, data).replace("<model-data>", f"{definition}<model-data>")


SUBSTITUTION = (
    f'<define-substitution name="s"><hypothesis>{B}</hypothesis>'
    '<target><constant value="false"/></target></define-substitution>'
)
ALIGNMENT = (
    '<define-alignment name="m"><define-phase name="p" time-fraction="1">'
    '<set-house-event name="h"><constant value="true"/></set-house-event></define-phase>'
    '</define-alignment><define-house-event name="h"/>'
)


def test_what_the_tree_does_not_need_is_skipped_by_name():
    broken = gate("g", f"<pand>{B}</pand>") + '<define-event-tree name="storm"/>'
    data = {"a": 0.1, "b": '<extern-function name="f"/>'}
    text = beside(broken + SUBSTITUTION + ALIGNMENT, data=data)
    system = read(text, top="top").system
    assert system.unreliability() == pytest.approx(0.1)
    for name in ("'g'", "'b'", "event tree 'storm'", "substitution 's'", "alignment 'm'"):
        assert name in dict(system.assumptions)["Not used"]
    for top, message in [("g", "<pand>"), ("b", "never run"), ("storm", "event tree 'storm'")]:
        with pytest.raises(FileError, match=message):
            read(text, top=top)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (beside(SUBSTITUTION, B), "tree:4: the substitution 's' bears on"),
        (beside(ALIGNMENT, '<house-event name="h"/>'), "the alignment 'm' bears on"),
        (beside(ALIGNMENT, data={"a": RATE}), "the alignment 'm' bears on"),
        (open_psa('<house-event name="a"/>'), "'a' is a basic-event, and not a house-event"),
        (open_psa('<event name="a" type="gate"/>'), "'a' is a basic-event, and not a gate"),
        (open_psa(A, more=event("x", 0, 'role="private"') + event("x", 1)), "'tree.x' is defined"),
        (open_psa(A, more=event("x", 1) + event("x", 0, 'role="private"')), "'tree.x' is defined"),
        (open_psa(A, more=gate("a", B)), "tree:4: 'a' is defined already, on line 3"),
        (beside('<define-fault-tree name="tree"/>'), "'tree' is defined already"),
        (beside(2 * f'<define-parameter name="x">{number(1)}</define-parameter>'), "already"),
        (open_psa(A, more=event("x", 0, 'role="Privat"')), "a role is"),
        (open_psa(f'<atleast min="2">{A}{B}{A}</atleast>'), "'a' twice"),
        (open_psa(f'<xor>{A}<event name="a"/></xor>'), "'a' twice"),
        (
            open_psa(
                '<basic-event name="x"/>',
                more=f'<define-component name="k" role="private">{event("x", 1)}'
                "</define-component>",
            ),
            "'x' is private.*'tree.k.x'",
        ),
        (open_psa(A, more=gate("g", '<gate name="h"/>') + gate("h", '<gate name="g"/>')), "cycle"),
        (f"<opsa-mef>{tag('model-data', event('a', 1))}</opsa-mef>", "no gates.*both files"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(FileError, match=message):
        read(text)


LOGIC = f'<define-fault-tree name="t">{gate("top", f"<and>{A}{B}</and>")}</define-fault-tree>'
DATA = f"<opsa-mef>\n<model-data>{event('a', 0.1)}\n{event('b', 0.2)}</model-data></opsa-mef>"


def test_a_model_in_several_files(save):
    logic, data = save(tag("opsa-mef", LOGIC), "logic.xml"), save(DATA, "data.xml")
    for paths in ([logic, data], (data, logic)):
        assert bddsig.load(paths).unreliability() == pytest.approx(0.02)
    for others, message in [
        ([data, save(DATA, "again.xml")], r"again.xml:2: 'a' is defined already.*2 of .*data.xml"),
        ([save(DATA.replace("0.2", "2"), "bad.xml")], "bad.xml:3: the probability of 'b'"),
        ([logic], "given twice"),
        ([save("toplevel a; a;", "g.dft")], "g.dft: not Open-PSA"),
    ]:
        with pytest.raises(FileError, match=message):
            bddsig.load([logic, *others])
    with pytest.raises(InputError, match="empty"):
        bddsig.load([])


def including(attributes):
    return f'<opsa-mef xmlns:xi="x">{LOGIC}\n<xi:include {attributes}/></opsa-mef>'


@pytest.mark.parametrize(
    "pointer",
    ["", "/opsa-mef/*", "/opsa-mef/model-data", "/*/*/define-basic-event", "/opsa-mef"],
)
def test_includes(save, tmp_path, pointer):
    (tmp_path / "sub").mkdir()
    save('<opsa-mef><include file="../my data.xml"/></opsa-mef>', "sub/relay.xml")
    save(DATA, "my data.xml")
    more = f' xpointer="xpointer({pointer})"' if pointer else ""
    for name in ("my%20data.xml", "sub/relay.xml"):
        model = save(including(f'href="{name}"{more}'), "model.xml")
        assert bddsig.load(model).unreliability() == pytest.approx(0.02)


def test_includes_stay_in_the_folder_of_the_model(save, tmp_path):
    (tmp_path / "in").mkdir()
    outside = save(DATA, "data.xml")
    (tmp_path / "in/link.xml").symlink_to(outside)
    save(DATA, "in/data.xml")
    for attributes, message in [
        *(
            (f'href="{n}"', "outside")
            for n in ("../data.xml", outside, "link.xml", outside.as_uri())
        ),
        ('href="model.xml"', "includes itself"),
        ('href="gone.xml"', "there is no file"),
        ('href="data.xml" parse="text"', "another XML file"),
        ('href="data.xml" xpointer="element(/1/1)"', "not understood"),
        ('href="data.xml" xpointer="xpointer(/opsa-mef/x)"', "finds nothing"),
    ]:
        with pytest.raises(FileError, match=f"model.xml:2: .*{message}"):
            bddsig.load(save(including(attributes), "in/model.xml"))


def test_includes_cannot_multiply_without_end(save, monkeypatch):
    monkeypatch.setattr(documents, "_MOST_INCLUDES", 100)
    save(A, "12.xml")
    for level in range(12):
        save(tag("or", 4 * f'<include href="{level + 1}.xml"/>'), f"{level}.xml")
    with pytest.raises(LimitError, match="includes pass the limit"):
        bddsig.load(save(open_psa('<include href="0.xml"/>')))


@needs_scram
@pytest.mark.parametrize(
    "names",
    [
        "BSCU/BSCU",
        "Baobab/baobab2 Baobab/baobab2-basic-events",
        "Chinese/chinese Chinese/mixed_mcs_prob",
        "HIPPS/HIPPS",
        "Lift/lift",
        "SmallTree/SmallTree",
        "ThreeMotor/three_motor",
        "TwoTrain/common_cause",
        "ne574/ne574",
    ],
)
@pytest.mark.filterwarnings("ignore:.*the mission time is not used")
def test_the_examples_of_scram(names):
    paths = [EXAMPLES / f"{name}.xml" for name in names.split()]
    if not paths[0].exists():
        pytest.skip("needs the examples of scram")
    answers = scram(*paths)
    ours = {top: bddsig.load(paths, top=top, mission_time=8760).unreliability() for top in answers}
    assert answers
    assert ours == pytest.approx(answers, rel=1e-5)
