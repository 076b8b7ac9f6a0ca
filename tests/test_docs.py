"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from oracle import ROOT

import bddsig
from bddsig._cli.app import app

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_session(text):
    """Each line shown under a command must be in its output; "..." stands for anything."""
    for entry in text.split("$ bddsig ")[1:]:
        command, *shown = entry.splitlines()
        result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        for line in shown:
            pattern = re.escape(line).replace(re.escape("..."), ".*")
            assert re.search(f"^{pattern} *$", result.stdout, re.MULTILINE), result.stdout


@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    names = {}
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    for language, text in blocks:
        if language == "console":
            run_session(text)
        elif language == "toml":
            Path("example.toml").write_text(text)
            assert bddsig.load("example.toml").reliability_bounds().lower > 0
        elif language == "python" and text.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)


@each_page
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in bddsig.__all__ if f"`{name}`" not in text] == []


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^.*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)[0]
    assert command in (ROOT / ".ci" / "run").read_text()
