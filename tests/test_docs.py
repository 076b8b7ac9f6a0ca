"""The manual's examples run and make its pictures, and its links lead somewhere.

After a change to a picture, `BDDSIG_PICTURES=1 pytest tests/test_docs.py` renews the copies.
"""

import doctest
import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from oracle import ROOT
from PIL import Image

import bddsig
from bddsig._cli.app import app

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *sorted(DOCS.glob("studies/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_session(text):
    """Each line shown under a command must be in its output; "..." stands for anything."""
    for entry in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        program, *arguments = shlex.split(command)
        if program == "python":
            runpy.run_path(*arguments)
            continue
        assert program == "bddsig"
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed = "\n".join(" ".join(line.split()) for line in result.stdout.splitlines())
        for line in filter(None, shown):
            pattern = re.escape(" ".join(line.split())).replace(re.escape("..."), ".*")
            if not re.search(f"^{pattern}$", printed, re.MULTILINE):
                pytest.fail(f"{command}\ndoes not print\n{line}\nbut\n{result.stdout}")


def save_small(picture, path):
    picture = picture.convert("RGB")
    picture.thumbnail((800, 800), Image.Resampling.LANCZOS)
    picture.quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    names = {}
    whole = page.read_text("utf-8")
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", whole, re.MULTILINE | re.DOTALL):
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
    for name in re.findall(r"!\[[^]]*\]\(([\w-]+\.png)\)", whole):  # those in the page's own folder
        with Image.open(name) as picture:
            if os.environ.get("BDDSIG_PICTURES"):
                save_small(picture, page.parent / name)


@each_page
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_index_has_every_page():
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", (DOCS / "index.md").read_text("utf-8"), re.M)
    assert sorted(DOCS / file for file in ["index.md", *listed]) == sorted(PAGES[1:])


def test_the_api_page_has_every_public_name():
    text = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in bddsig.__all__ if f"`{name}`" not in text] == []


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^.*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)[0]
    assert command in (ROOT / ".ci" / "run").read_text()
