"""Every report that a release printed passes the full `verify` in every later one.

If one fails after a change, list it in `former_methods.py` or `corrections.py`, or describe the
release's layout in `layouts.py`, all in `verification/earlier/`. Never replace the report.

`report-steady-state-de.pdf` is `support.reports.DESCRIPTION` as 0.1.0 printed it: a German draft
on Letter, not compliant, with a decimal comma and a Chinese customer for whom there was no font.

`report-wind-gap.pdf` is a simulated steady-state test with 40 empty wind cells. The settling time
that 0.1.0 took after them cost a point, and with it the verdict.

`report-dpi-trials.pdf` is a simulated test with `dpi` and 300,000 trials. Its refits stopped at
other last digits than today's, which shows in its budget and its trials.
"""

from pathlib import Path

import pytest

from support import shared

REPORTS = sorted(Path(__file__).parent.glob("*/report*.pdf"))


def assert_verified(run):
    assert run.status == 0, run.out
    assert "Every word" in run.out or "exactly this file" in run.out


@pytest.mark.parametrize("report", REPORTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_report_is_verified(cli, report, request):
    if report.parent.name != "format-1":
        request.getfixturevalue("pango")
    assert_verified(run := cli("verify", report))
    listed = ("verdict: not-compliant to compliant", "samples used: 1440 to 1560")
    assert all(line in run.out for line in listed) == (report.name == "report-wind-gap.pdf")


def test_the_genuine_case_is_verified(cli):
    assert_verified(cli("verify", shared("cases/reports/genuine.pdf")))


@pytest.mark.parametrize(
    ("name", "fault"),
    [("stamp-over-figure", "covers printed text"), ("edited-as-older-version", "gives '1464'")],
)
def test_the_altered_cases_are_refused(cli, name, fault):
    run = cli("verify", shared(f"cases/reports/{name}.pdf"))
    assert (run.status, fault in run.out) == (1, True), run.out
