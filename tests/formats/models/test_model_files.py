"""Model files: what they describe, how people save them, and what their errors say."""

import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from oracle import ROOT, reference

import bddsig

SAMPLE = Path(__file__).parent / "saved" / "version_1.toml"
SMALL = """version = 1
[types]
pump = ["Ærø", "P2"]
[probabilities]
pump = 0.9
[system]
parallel = ["Ærø", "P2"]
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", name="model.toml", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return bddsig.load(tmp_path / name, **options)

    return load


# Worked by hand. The route is conditioned on the two-way link L3.
ROUTE = 0.7 * (1 - 0.2 * 0.1) * (1 - 0.2 * 0.3) + 0.3 * (1 - (1 - 0.8 * 0.8) * (1 - 0.9 * 0.7))
VOTING = 0.6**3 + 3 * 0.6**2 * 0.4
RULED = [v * VOTING + (1 - v) * (0.6 * 0.5 + 0.4 * 0.1) for v in (0.5, 0.75)]
COUNTED = [
    (1 - v) * 0.216 * 0.5 + v * (0.288 * 0.25 + 0.432 * w + 0.216)
    for v, w in ((0.5, 0.5), (0.75, 0.75))
]


@pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")
@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("route", ROUTE),
        ("either_end", 1),
        ("everywhere", (0.7 * 0.98 + 0.3 * 0.72) * 0.94),
        ("in_series", (0.5 * ROUTE, 0.75 * ROUTE)),
        ("in_parallel", 1 - 0.2 * 0.3 * 0.4),
        ("voting", VOTING),
        ("negated", (0.25, 0.5)),
        ("by_paths", (1 - 0.64 * 0.5, 1 - 0.64 * 0.25)),
        ("by_cuts", (0.84 * 0.5, 0.84 * 0.75)),
        ("any_fault", 0.6 * 0.84),
        ("odd_faults", 0.36 + 0.16),
        ("two_faults", VOTING),
        ("counted", COUNTED),
        ("ruled", RULED),
        ("nothing", (0, 1)),
        ("judged", (0.6 * 0.5, 1 - 0.4**3 - 0.2 * 0.6 * 0.4**2)),
        ("each_state", (0.36, 0.84)),
        (None, (0.25 * ROUTE + 0.625 * RULED[0], 0.125 + 0.5 * ROUTE + 0.375 * RULED[1])),
    ],
)
@pytest.mark.filterwarnings("ignore:the probability valve=1 is used for no component")
def test_the_sample_of_version_1_opens_whole(top, expected):
    bounds = bddsig.load(SAMPLE, top=top).reliability_bounds()
    assert bounds == pytest.approx(np.broadcast_to(expected, 2), abs=1e-14)


def test_the_papers_tasks_and_scenarios():
    cases = reference("reference/worked-examples.json")["cases"]
    scenarios = cases["scenarios_I_to_IV"]["expected"]
    expected = {f"scenario_{name}": scenarios[name] for name in ("I", "II", "III")}
    expected |= {None: scenarios["IV"]} | cases["tasks_A_to_E_and_U"]["expected"]
    del expected["U"]
    for top, case in expected.items():
        system = bddsig.load(ROOT / "models" / "five_components_tasks.toml", top=top)
        signature = system.signature(exact=True)
        for cell in case["survival_signature"]:
            at = tuple(cell["l"])
            ends = [signature.lower_fractions[at], signature.upper_fractions[at]]
            assert ends == [*map(Fraction, cell.get("sharp") or cell["value"])], (top, at)
        chances = case["P_S"] if top in set("ABCDE") else case["P_S"]["one_task_distribution"]
        assert system.reliability_bounds() == pytest.approx([*map(float, map(Fraction, chances))])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SMALL, "utf-8-sig"),
        (SMALL, "utf-16"),
        (SMALL.replace("\n", "\r\n\r\n  "), "utf-8"),
        (SMALL.replace("[types]", "[Types]").replace("parallel", "PARALLEL"), "utf-8"),
        (SMALL.replace("0.9", '"90 %"'), "utf-8"),
        (SMALL.replace("0.9", '"0,9"'), "utf-8"),
        (SMALL.replace('"P2"', "2", 1).replace('"P2"', "2.0"), "utf-8"),
    ],
)
def test_as_people_save_them(load, text, encoding):
    assert load(text, encoding, name="model.txt").reliability() == pytest.approx(0.99)


def test_a_legacy_code_page_warns(load):
    with pytest.warns(bddsig.BddsigWarning, match="encoding"):
        assert load(SMALL, "cp1252").components == ("Ærø", "P2")


def test_decimals_near_one_keep_their_digits(load):
    system = load(SMALL.replace("0.9", "0.999999999999"))
    assert system.unreliability() == pytest.approx(1e-24, rel=1e-14, abs=0)


def test_other_files_are_found_from_the_models_folder(load, tmp_path):
    (tmp_path / "net.csv").write_text("from,to,Kind,Up\na,b,1,0.9\nb,a,1,0.9\nb,c,2,\n")
    (tmp_path / "tree.dft").write_text(
        'toplevel "T";\n"T" or "A" "B";\n"A" prob=0.1;\n"B" prob=0.2;\n'
    )
    system = load(
        """version = 1
        graph = { file = "net.csv", merge_opposite = true, types = "kind", p = "up" }
        probabilities = { 2 = 0.5 }
        subsystems = { net = { all_terminal = true }, tree = { fault_tree = "tree.dft" } }
        system = { series = ["net", "tree"] }"""
    )
    assert system.reliability() == pytest.approx(0.9 * 0.5 * 0.9 * 0.8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("parallel", "paralel", r":7: system.paralel: unknown key; did you mean 'parallel'"),
        ("[probabilities]", "[probability]", r":4: probability: unknown key; did you mean"),
        ("pump = 0.9", "pmup = 0.9", r":5: probabilities.pmup: .*did you mean 'pump'"),
        ("0.9", "1.9", r":5: probabilities.pump: a probability must be in \[0, 1\], not 1.9"),
        ("0.9", "nan", r":5: probabilities.pump: expected a probability"),
        ("0.9", "[0.9, 0.8]", "lower end above"),
        ("0.9", "90%", r":5: not valid TOML"),
        ("0.9", "\xa00.9", r":5: not valid TOML.*no-break space"),
        ("0.9", "\"__import__('os').getpid()\"", "expected a probability"),
        ('l = ["Ærø", "P2"]', 'l = ["Ærø", "P3"]', r":7: system.parallel: 'P3' is not under"),
        ('l = ["Ærø", "P2"]', 'l = ["Ærø"]', r":2: types: no system uses 'P2'"),
        ("version = 1", "version = 2", "reads version 1, not 2"),
        ("version = 1", "", "starts with the line: version = 1"),
        ("[system]", "[system]\nseries = []", "does not go with 'series'"),
        ("[system]", "[subsystems.x]", r"no \[system\] table"),
        ("[system]", "[subsystems]\na.not = 'b'\nb.not = 'a'\n[system]", "form a cycle"),
        ("[system]", "[graph]\nfile = 'absent.gml'\n[system]", "graph.file: there is no file"),
        ("[system]", "[lifetimes]\npump.distribution.name = 'eval'\n[system]", "no distribution"),
        ("[system]", "[lifetimes]\npump.test_times = [1, -2]\n[system]", "pump.test_times"),
        ("[system]", "[lifetimes]\npump.test_times = ['<3']\n[system]", "censored"),
        (
            "[system]",
            "[lifetimes.pump.judgements]\nmean = 5\nmoments.2 = 1\n[system]",
            "lifetimes.pump.judgements: .*pump",
        ),
    ],
)
def test_errors_give_the_file_the_key_and_the_cure(load, old, new, message):
    with pytest.raises(bddsig.FileError, match=rf"model\.toml.*{message}"):
        load(SMALL.replace(old, new))


@pytest.mark.parametrize("deep", ["[" * 5000 + "]" * 5000, "{" + "a." * 50_000 + "a = 1}"])
def test_deep_nesting_is_refused(load, deep):
    with pytest.raises(bddsig.LimitError, match="nesting"):
        load(f"version = 1\ntitle = {deep}")


def test_load_points_elsewhere_for_other_files():
    with pytest.raises(bddsig.FileError, match="read_graph"):
        bddsig.load(ROOT / "models" / "backbone.graphml")


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_a_damaged_model_gives_a_system_or_our_error(load):
    words = SAMPLE.read_text().split(" ")
    values = ["0,", "-1", '"V"', '"pump"', "[]", "{}", "true", "1e999", '"a--z"', '""', "[[1]]"]
    outcomes = set()
    for seed in range(400):
        rng = random.Random(seed)
        damaged = words.copy()
        place = rng.choice([i for i in range(1, len(words)) if words[i - 1] == "="])
        tail = "," if damaged[place].endswith(",") else ""
        damaged[place] = rng.choice([rng.choice(values) + tail, rng.choice(words)])
        try:
            load(" ".join(damaged)).reliability_bounds()
            outcomes.add("system")
        except bddsig.BddsigError:
            outcomes.add("error")
    assert outcomes == {"system", "error"}
