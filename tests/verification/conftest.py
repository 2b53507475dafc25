import functools

import pytest

import iso9806
from iso9806.report.look import choose_look
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.verification import pages
from support import reports


@pytest.fixture(scope="session")
def small_test(tmp_path_factory):
    return reports.write_test(tmp_path_factory.mktemp("test"))


@pytest.fixture(scope="session")
def small_result(small_test):
    return iso9806.evaluate(small_test)


@pytest.fixture(scope="session")
def report(small_test, small_result):
    """Printed as `verify` prints it; the test of `render` shows that this comes out the same."""
    look = choose_look(Described.of(small_result).report)
    inputs = reports.inputs_of(small_result, small_test)
    return _render_once(small_result, look, inputs).files["report.pdf"]


_PRINTED = {}
_read_text = functools.cache(pages.read_text)


def _render_once(result, look, inputs):
    key = result.to_json(), look.issued, look.templates, *inputs
    if key not in _PRINTED:
        _PRINTED[key] = render_report(result, look, inputs)
    return _PRINTED[key]


@pytest.fixture
def verify(cli, tmp_path, monkeypatch):
    """Verify these bytes, far from their inputs. The same result is printed only once."""
    monkeypatch.setattr(pages, "render_report", _render_once)
    monkeypatch.setattr(pages, "read_text", lambda content, place: _read_text(content, "a.pdf"))

    def run(content, *options):
        (tmp_path / "moved.pdf").write_bytes(content)
        return cli("verify", tmp_path / "moved.pdf", *options)

    return run
