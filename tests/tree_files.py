"""Small fault-tree files for the tests, and SCRAM's answers for them."""

import shutil
from xml.etree import ElementTree

import processes
import pytest

from bddsig._formats.source import Source
from bddsig._formats.trees import read_fault_tree

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs the program scram")


def scram(*paths, time=8760):
    """Return the probability of each top gate, to six digits."""
    options = f"--bdd --probability true --ccf true --limit-order 1 --mission-time {time}"
    report = processes.run(["scram", *options.split(), *paths], capture_output=True, check=True)
    results = ElementTree.fromstring(report.stdout).iter("sum-of-products")
    return {result.get("name"): float(result.get("probability")) for result in results}


def tag(name, *arguments):
    """Return an expression, with numbers or other expressions for its arguments."""
    inside = "".join(x if isinstance(x, str) else number(x) for x in arguments)
    return f"<{name}>{inside}</{name}>"


def read(text, **options):
    return read_fault_tree(Source("tree", text.encode()), **options)


def open_psa(formula, data=None, more=""):
    data = data or {"a": 0.1, "b": 0.2, "c": 0.4}
    events = "".join(
        f'<define-basic-event name="{name}">{value if isinstance(value, str) else number(value)}'
        "</define-basic-event>"
        for name, value in data.items()
    )
    return (
        '<opsa-mef><define-fault-tree name="tree"><label>A tree</label>\n'
        f'<define-gate name="top">{formula}</define-gate>\n'
        f"{more}</define-fault-tree>\n<model-data>{events}</model-data></opsa-mef>"
    )


def number(value):
    return f'<float value="{value}"/>'


A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
RATE = f"<exponential>{number(0.001)}<system-mission-time/></exponential>"


TIME = "<system-mission-time/>"
