"""The manual against the code."""

import json
import math
import re
import runpy
import shlex
import shutil
import tomllib
import warnings

import pytest
from matplotlib import pyplot

from iso9806.report.pdf import can_write_pdf
from support import FIXTURES, ROOT

PAGES = [ROOT / "README.md", ROOT / "fixtures" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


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


def test_the_walk_through_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks(ROOT / "docs" / "walkthrough.md", "sh")).splitlines()
    commands = [shlex.split(line)[1:] for line in lines]
    # These two are slow and have tests of their own.
    quick = [words for words in commands if words[0] not in ("study", "selftest")]
    statuses = {words[0]: cli(*words).status for words in quick}
    assert statuses == {"simulate": 0, "init": 0, "check": 1, "evaluate": 0, "verify": 0}
