import warnings

import pytest

import bddsig


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a scratch file, and return its path."""

    def write(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read a graph from text or bytes. It must give one warning that matches `warns`, or none."""

    def read_content(content, name="file", *, warns=None, **options):
        if warns is None:
            with warnings.catch_warnings(action="error", category=bddsig.BddsigWarning):
                return bddsig.read_graph(save(content, name), **options)
        with pytest.warns(bddsig.BddsigWarning, match=warns) as caught:
            graph = bddsig.read_graph(save(content, name), **options)
        assert graph.graph["warnings"] == [str(warning.message) for warning in caught]
        assert len(caught) == 1
        return graph

    return read_content
