"""Sphinx's settings for `make docs`, which builds the site from the repository's root."""

import re
import shutil
from pathlib import Path

from pygments.lexers.shell import BashLexer

project = html_title = "iso9806"
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "docs/*.rst", "fixtures/**README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

default_role = "literal"  # The docstrings mark code as Markdown does.
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "model_config, model_post_init"}
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_use_param = napoleon_use_rtype = False

html_theme = "furo"
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A browser cannot fetch excerpts from local files.


def add_navigation(app, name, source):
    """The README's tables of pages become the site's menu, so the pages need no Sphinx markup."""
    if name == root_doc:
        for part in source[0].partition("\n## Manual\n")[2].split("\n### ")[1:]:
            pages = re.findall(r"^\| \[(.*?)\]\((.*?)\)", part, re.MULTILINE)
            entries = "".join(f"{title} <{page}>\n" for title, page in pages)
            caption = part.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    elif name.startswith("fixtures/"):
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def keep_plain(app, what, name, documented, options, lines):
    """|x| is an absolute value, and an attribute's first line is not "type: meaning"."""
    lines[:] = [line.replace("|", r"\|") for line in lines]
    if lines and what in ("attribute", "property"):
        lines[:0] = ["..", ""]  # An empty comment.


def add_index(app, error):
    """A web server looks for index.html."""
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_lexer("console", BashLexer)  # The examples have no prompt.
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", keep_plain, priority=400)  # Before napoleon.
    app.connect("build-finished", add_index)
