import pytest

from bddsig._analyses import engines
from bddsig._analyses.supply import figures
from bddsig._elimination import rounds


@pytest.fixture
def pruning(monkeypatch):
    """Make small networks skip what their tolerance allows, as large ones do."""
    monkeypatch.setattr(rounds, "_EXACT", 0)
    monkeypatch.setattr(rounds, "_RELIABLE", 2)
    monkeypatch.setattr(rounds, "_GAP_A_JOIN", 0.1)
    monkeypatch.setattr(figures, "CHEAP", 0)


@pytest.fixture
def eliminating(monkeypatch):
    """Make the diagram look too slow for any network."""
    monkeypatch.setattr(engines, "_FEW", -1)
    monkeypatch.setattr(engines, "diagram_seconds", lambda *_: 1e6)
