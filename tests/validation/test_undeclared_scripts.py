"""A script that a plugin runs but does not declare is named in the record."""

import contextlib
import json
import os
import subprocess
import sys

import pytest

from iso9806.results.provenance import PluginRecord
from iso9806.validation.undeclared_scripts import watch_commands
from support.plugins import plugin_source

PLUGIN = PluginRecord(name="p", kind="rule", origin="p.py", version=None, sha256="", built_in=False)
PYTHON = f'"{sys.executable}" -S'


def old_file(path, text="pass"):
    path.write_text(text)
    os.utime(path, (1e9, 1e9))
    return path


@pytest.mark.parametrize(
    "start",
    [
        lambda script: subprocess.call([sys.executable, "-S", script, "x" * 5000]),
        lambda script: subprocess.call([sys.executable, "-S", script.name], cwd=script.parent),
        lambda script: subprocess.call(f'{PYTHON} "{script}"', shell=True),
        lambda script: subprocess.call([script]),
    ],
)
def test_each_way_to_start_a_script(tmp_path, start):
    script = old_file(tmp_path / "our fit.py")
    with watch_commands(tmp_path / "p.py") as commands, contextlib.suppress(OSError):
        start(script)
    subprocess.call([sys.executable, "-S", old_file(tmp_path / "later.py")])
    assert commands.undeclared(PLUGIN) == ["our fit.py"]


@pytest.mark.parametrize(("declared", "missed"), [("", ["fit.py"]), ("'fit.py'", [])])
def test_the_command_warns_of_the_script_but_not_of_its_input(
    cli, tmp_path, monkeypatch, declared, missed
):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    monkeypatch.chdir(tmp_path)
    body = """
    def apply(self, data):
        import pathlib, subprocess, sys
        pathlib.Path("input.csv").write_text("1")
        subprocess.check_call([sys.executable, "-S", "fit.py", "input.csv"])
        return Ruling()
    """
    source = plugin_source("Rule", body)
    old_file(tmp_path / "fit.py")
    old_file(tmp_path / "own.py", source.replace("class ", f"@outside_scripts({declared})\nclass "))
    assert cli("plugins", "validate", "own", "--plugin", "own.py", "--out", tmp_path).status == 0
    assert json.loads((tmp_path / "rule-own.json").read_bytes())["undeclared_scripts"] == missed
    html = (tmp_path / "rule-own.html").read_text("utf-8")
    assert ("not declared" in html) == bool(missed)
