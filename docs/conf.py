"""The site: `sphinx-build -W docs site`, with the extra `docs`.

The pages are plain Markdown, and hold nothing for Sphinx alone. The navigation comes from the
tables of index.md, and the reference from the docstrings and from `--help`.
"""

import inspect
import re
from pathlib import Path

import click
from click.testing import CliRunner
from docutils import nodes
from sphinx.addnodes import pending_xref

import bddsig
from bddsig._cli.app import app as command_line

project = "bddsig"
release = bddsig.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

html_theme = "furo"
html_title = f"bddsig {release}"
html_show_copyright = html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

myst_heading_anchors = 3
smartquotes = False  # it would turn --flag and A--B into dashes
copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

GENERATED = Path(__file__).parent / "generated"


def write_reference(app):
    """A page for each public name and each command."""
    pages = {}
    for name in bddsig.__all__:
        directive = f".. autofunction:: bddsig.{name}"
        if inspect.isclass(member := getattr(bddsig, name)):
            directive = f".. autoclass:: bddsig.{name}\n   :members:"
            if not issubclass(member, BaseException):
                directive += "\n   :inherited-members: tuple, Mapping, object"
        # Some file systems cannot tell Mix from mix.
        kind = "class" if inspect.isclass(member) else "function"
        pages[f"{kind}-{name}.rst"] = f"{name}\n{'=' * len(name)}\n\n{directive}\n"
    for name in command_line.list_commands(root := click.Context(command_line)):
        options = command_line.get_command(root, name).params
        flag = "--help-all" if any("--help-all" in option.opts for option in options) else "--help"
        text = CliRunner().invoke(command_line, [name, flag], prog_name="bddsig").stdout
        pages[f"command-{name}.md"] = f"# bddsig {name}\n\n```text\n{text}```\n"

    GENERATED.mkdir(exist_ok=True)
    for old in GENERATED.iterdir():
        if old.name not in pages:
            old.unlink()
    for file, text in pages.items():
        if not (path := GENERATED / file).exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def toctree(entries, *options):
    return "\n".join(["\n\n```{toctree}", ":hidden:", *options, "", *entries, "```\n"])


def add_navigation(app, page, source):
    """Each section of index.md is a group of the pages in the first column of its table."""
    source[0] = source[0].replace("```python\n>>>", "```pycon\n>>>")
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            if entries := re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", section, re.MULTILINE):
                entries = [f"{title} <{file}>" for title, file in entries]
                source[0] += toctree(entries, f":caption: {section.splitlines()[0]}")
    elif page == "api":
        source[0] += toctree(["generated/class-*", "generated/function-*"], ":glob:")
    elif page == "commands":
        source[0] += toctree(["generated/command-*"], ":glob:")


def link_public_names(app, tree):
    """Make a link of each `Name`, `Name.member` and `function_name` that the reference has."""
    for code in list(tree.findall(nodes.literal)):
        found = re.fullmatch(r"(?:bddsig\.)?((\w+)(?:\.\w+)?)(?:\(.*\))?", code.astext())
        if not found or found[2] not in bddsig.__all__:
            continue
        # Words such as `series` and `load` are keys and columns too.
        is_plain_word = re.fullmatch("[a-z]+", code.astext()) and app.env.docname != "api"
        if is_plain_word or isinstance(code.parent, pending_xref | nodes.reference):
            continue
        link = pending_xref(refdomain="py", reftype="obj", reftarget=f"bddsig.{found[1]}")
        code.replace_self(link)
        link += code


def allow_plurals(app, what, name, member, options, lines):
    """reStructuredText would not end the code in `Repair`s."""
    lines[:] = [re.sub(r"(?<!`)(`[\w.]+`)(?=\w)", r"\1\\ ", line) for line in lines]


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", link_public_names)
    app.connect("autodoc-process-docstring", allow_plurals)
