import pytest

from bddsig._analyses.engines import choice, elimination, thresholds


@pytest.fixture
def pruning(monkeypatch):
    """Make small networks skip what their tolerance allows, as large ones do."""
    monkeypatch.setattr(thresholds, "_EXACT", 0)
    monkeypatch.setattr(thresholds, "RELIABLE", 2)
    monkeypatch.setattr(thresholds, "_GAP_A_JOIN", 0.1)
    monkeypatch.setattr(elimination, "CHEAP", 0)


@pytest.fixture
def eliminating(monkeypatch):
    """Make the diagram look too slow for any network."""
    monkeypatch.setattr(choice, "_FEW", 0)
    monkeypatch.setattr(choice, "diagram_seconds", lambda *_: 1e6)
    monkeypatch.setattr(choice, "signature_seconds", lambda *_: 1e6)
