import json

import pytest
from click.testing import CliRunner
from oracle import ROOT

from bddsig._cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a scratch folder that has the example models, and check its exit code."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").symlink_to(ROOT / "models")

    def run(line, *more, code=0, stdin=None):
        arguments = [*line.split(), *map(str, more)]
        result = CliRunner().invoke(app, arguments, input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def ask(run):
    """Run a command, and return its JSON, which must be strictly valid."""

    def ask(line, *more, **options):
        text = run(line, *more, "--json", **options).stdout
        return json.loads(text, parse_constant=pytest.fail)

    return ask
