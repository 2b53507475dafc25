import functools

import pytest

import iso9806
from iso9806.report.appearance import choose_appearance
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.verification.printed import printed_figures
from support import reports


@pytest.fixture(scope="session")
def small_test(tmp_path_factory):
    return reports.write_test(tmp_path_factory.mktemp("test"))


@pytest.fixture(scope="session")
def small_result(small_test):
    return iso9806.evaluate(small_test)


@pytest.fixture(scope="session")
def report(pango, small_test, small_result):
    """Printed as `verify` prints it; the test of `render` shows that this comes out the same."""
    appearance = choose_appearance(Described.of(small_result).report)
    inputs = reports.inputs_of(small_result, small_test)
    return _render_once(small_result, appearance, inputs).files["report.pdf"]


_PRINTED = {}
_read_text = functools.cache(printed_figures.read_text)


def _render_once(result, appearance, inputs):
    key = result.to_json(), appearance.issued, appearance.templates, appearance.numbers, *inputs
    if key not in _PRINTED:
        _PRINTED[key] = render_report(result, appearance, inputs)
    return _PRINTED[key]


@pytest.fixture
def verify(cli, tmp_path, monkeypatch):
    """Verify these bytes, far from their inputs. The same result is printed only once."""
    monkeypatch.setattr(printed_figures, "render_report", _render_once)
    monkeypatch.setattr(
        printed_figures, "read_text", lambda content, place: _read_text(content, "a.pdf")
    )

    def run(content, *options):
        (tmp_path / "moved.pdf").write_bytes(content)
        return cli("verify", tmp_path / "moved.pdf", *options)

    return run
