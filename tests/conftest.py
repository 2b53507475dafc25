from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from iso9806.cli.app import main
from iso9806.report.press.pdf import can_write_pdf

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str


def _skip_without_pango():
    if not can_write_pdf():
        pytest.skip("needs the Pango library to print a PDF; README.md says how to install it")


@pytest.fixture(scope="session")
def pango():
    """For a test or a fixture that prints a PDF: skips where that cannot be done."""
    _skip_without_pango()


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Skips if it is to read a PDF that needed Pango."""

    def run(*words):
        if any(str(word).endswith(".pdf") and not Path(word).exists() for word in words):
            _skip_without_pango()
        status = main([str(word) for word in words])
        return Run(status, *capsys.readouterr())

    return run
