"""The manual against the code."""

import json
import math
import re
import runpy
import shlex
import shutil
import tomllib
import warnings
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

from iso9806.cli.app import build_app
from iso9806.report.press.pdf import can_write_pdf
from support import FIXTURES, ROOT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", *sorted(FIXTURES.rglob("README.md")), *MANUAL]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@every_page
def test_the_generated_tables_are_current(page):
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    text = page.read_text(encoding="utf-8")
    assert regenerated(text) == text, "run python docs/generate.py"
    for block in blocks(page, "toml"):
        assert tomllib.loads(block)


@every_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in MANUAL if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_python_examples_run(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "flat-plate", tmp_path / "fixtures" / "flat-plate")
    monkeypatch.chdir(tmp_path)
    script, *others = blocks(ROOT / "docs" / "python.md", "python")
    assert len(script.splitlines()) <= 20
    names = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No PDF was written")
        exec(script, names)
    pyplot.close("all")
    truth = json.loads((FIXTURES / "flat-plate" / "truth.json").read_text())["parameters"]
    k_b = 1 - truth["b0"] * (2 / math.sqrt(3) - 1)
    gain = truth["eta0_b"] * (700 * k_b + 150 * truth["k_d"])
    assert names["power"] == pytest.approx(gain - 40 * truth["a1"] - 1600 * truth["a2"], rel=0.01)
    assert (tmp_path / "efficiency.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "result" / "report.pdf").exists() == can_write_pdf()
    for example in others:
        exec(example, names)
    assert names["checked"].verdict == "not-compliant"
    assert names["checked"].still_to_measure


def follow(page, run):
    """Do what a guide says, and hold each block of output against the command before it."""
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if file := re.match(r"# (?:Add to the end of )?(\S+)\n", block):
            with Path(file[1]).open("a", encoding="utf-8") as stream:
                stream.write(block)
        elif language == "sh":
            for line in block.splitlines():
                output = run(*shlex.split(line))
        elif language == "text":
            assert [line for line in block.splitlines() if line not in output] == []


@pytest.mark.parametrize(
    ("guide", "exits_with_1"),
    [
        ("quasi-dynamic-test", ["check logs/test.toml"]),
        ("steady-state-test", ["check logs/test.toml", "evaluate points.toml"]),
        ("quality-manager", []),
        ("plugin-author", []),
        ("round-robin", ["compare labs"]),
    ],
)
def test_a_guide_can_be_followed(guide, exits_with_1, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, plugin = [], []

    def run(program, *words):
        if words[:2] == ("-m", "pip"):
            plugin.extend(["--plugin", *Path(words[-1]).glob("*.py")])
        if program != "iso9806":
            return ""
        # These wait for the user, need a key or are slow, and have tests of their own.
        if {"review", "sign", "verify", "selftest", "validate"} & set(words[:2]):
            command = typer.main.get_command(build_app())
            while hasattr(command, "commands"):
                command, words = command.commands[words[0]], words[1:]
            return command.make_context("iso9806", list(words))
        quick = ["--no-report"] if words[0] in ("evaluate", "compare") else []
        done = cli(*words, *quick, *(plugin if words[0] != "simulate" else []))
        assert done.status in (0, 1), done.err
        failed.extend([" ".join(words[:2])] * done.status)
        return done.out

    follow(ROOT / "docs" / "guides" / f"{guide}.md", run)
    assert failed == exits_with_1
