"""The manual's list of public names against the package."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys

import pytest

import iso9806
from support import ROOT

_SECTION = (ROOT / "docs" / "python.md").read_text("utf-8").partition("## What is public")[2]
_ROWS = [re.findall(r"`([\w.]+)`", row) for row in _SECTION.splitlines() if row.startswith("|")]
PUBLIC = {row[0]: row[1:] for row in _ROWS if row}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_module_offers_exactly_the_listed_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name])
    assert [n for n in module.__all__ if not hasattr(module, n)] == []


def test_the_api_page_has_every_name_of_the_top_level():
    """It lists them by hand; those of the other modules it takes from `__all__`."""
    page = (ROOT / "docs" / "api.rst").read_text("utf-8").partition("iso9806.physics")[0]
    assert set(PUBLIC["iso9806"]) <= set(re.findall(r"\w+", page))


def test_no_other_package_claims_to_be_public():
    packages = [m.name for m in pkgutil.walk_packages(iso9806.__path__, "iso9806.") if m.ispkg]
    offering = {name for name in packages if hasattr(importlib.import_module(name), "__all__")}
    assert offering | {"iso9806"} == PUBLIC.keys()


def test_importing_the_package_loads_no_library():
    script = (
        "import sys, iso9806\n"
        "assert not {'numpy', 'pydantic', 'pandas'} & set(sys.modules)\n"
        "iso9806.Collector(eta0_b=0.8).power(800, 100, 0), iso9806.physics.density(20)\n"
        "assert not {'pandas', 'scipy', 'matplotlib', 'CoolProp'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "documented",
    [
        iso9806.Collector,
        iso9806.simulation,
        *(getattr(iso9806.physics, name) for name in PUBLIC["iso9806.physics"]),
    ],
    ids=lambda documented: documented.__name__,
)
def test_the_docstring_has_an_example_that_runs(documented):
    (example,) = doctest.DocTestFinder(recurse=False).find(documented)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
