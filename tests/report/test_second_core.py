"""The second process saves time and changes nothing else."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest

from iso9806.report.press import second_core

TEST = Path(__file__).parents[2] / "fixtures" / "steady-state" / "test.toml"


@pytest.fixture
def two_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(second_core, "_cores", lambda: 2)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def who_works():
    return second_core.begin(os.getpid, lambda: "here")()


def test_work_is_done_elsewhere_until_it_fails_and_nothing_is_left(pango, two_cores, tmp_path):
    with second_core.permitted():
        second_core.start()
        assert who_works() not in ("here", os.getpid())
        assert second_core.begin(partial(print, "noise", flush=True), lambda: "here")() is None
        assert list(tmp_path.glob("*/*/*")), "its font files"
        assert second_core.begin(partial(int, "x"), lambda: "here")() == "here"
        assert who_works() == "here"
    assert not list(tmp_path.iterdir())


def test_a_script_gets_no_process(two_cores):
    second_core.start()
    assert who_works() == "here"


def test_one_core_gets_no_process(monkeypatch):
    monkeypatch.setattr(second_core, "_cores", lambda: 1)
    with second_core.permitted():
        second_core.start()
        assert who_works() == "here"


def test_a_process_that_cannot_start_is_done_without(two_cores, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with second_core.permitted():
        second_core.start()
        assert who_works() == "here"


def test_the_command_writes_the_same_bytes_on_one_core_and_on_two(pango, tmp_path):
    def evaluate(cores):
        program = (
            "import sys; from iso9806 import __main__ as command\n"
            f"command.second_core._cores = lambda: {cores}\n"
            "try: command.run()\n"
            "finally: print('weasyprint' in sys.modules)"
        )
        out = tmp_path / str(cores)
        words = ["evaluate", TEST, "--out", out, "--set", "report.date=2030-01-01"]
        run = subprocess.run([sys.executable, "-c", program, *words], capture_output=True)
        return run.stdout.split()[-1], {file.name: file.read_bytes() for file in out.iterdir()}

    (printed_by_one, one), (printed_by_first_of_two, two) = evaluate(1), evaluate(2)
    assert (printed_by_one, printed_by_first_of_two) == (b"True", b"False")
    assert {"report.pdf", "datasheet.pdf"} < one.keys() == two.keys()
    assert [name for name in one if one[name] != two[name]] == []
