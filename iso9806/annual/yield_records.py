"""yield.json, format 1. Fields are only ever added, with defaults, so that old files open."""

import csv
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PrivateAttr

from iso9806.output import write_outputs
from iso9806.record import Record, Text, Worded
from iso9806.results import display
from iso9806.results.site_records import SiteYield
from iso9806.rules.findings import Verdict
from iso9806.wording import phrase

if TYPE_CHECKING:
    import pandas as pd

SCOPE = (
    phrase("The uncertainty covers the test, not the weather or the method of summing."),
    phrase("These figures are not Solar Keymark's official ones, which use other weather data."),
)


class ReportReference(Record):
    """The report that a yield or an export rests on."""

    collector: str
    number: str | None
    standard: str
    verdict: Verdict
    draft: bool
    open_questions: list[str]

    @property
    def standing(self) -> str:
        """The verdict and the marks that the report carries."""
        marks = [f"Verdict: {self.verdict}"]
        if self.draft:
            marks.append("DRAFT")
        if self.open_questions:
            marks.append(f"open questions: {', '.join(self.open_questions)}")
        return "; ".join(marks)

    @property
    def line(self) -> str:
        return f"Report {self.number or 'without a number'}, {self.standard}. {self.standing}."


class AnnualYield(display.Displayed, Worded):
    """The output of a tested collector at one or several sites, from `annual_yield`."""

    format: Literal[1] = 1
    """The version of the format of yield.json."""
    report: ReportReference
    """The report of the test: `collector`, `number`, `standard`, `verdict`, `draft` and
    `open_questions`."""
    gross_area: float
    """The collector's gross area, m²."""
    sites: list[SiteYield]
    """One for each weather file. `sites[0].output["50"].value` is the output at a mean
    temperature of 50 °C, in kWh per m² of gross area and year."""
    notes: list[Text]
    """What the figures and their uncertainty cover."""

    _inputs: tuple[Path, ...] = PrivateAttr(default=())

    def to_dict(self) -> dict[str, Any]:
        """The content of yield.json."""
        return self.model_dump(mode="json")

    def table(self) -> "pd.DataFrame":
        """The rows of yield.csv: for each site and mean temperature, the months and the year."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def write(self, folder: str | Path) -> list[Path]:
        """Write yield.json and yield.csv, whole or not at all; returns the files."""
        text, rows = io.StringIO(), self._rows()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
        files = {
            "yield.json": json.dumps(self.to_dict(), indent=1, ensure_ascii=False) + "\n",
            "yield.csv": text.getvalue(),
        }
        encoded = {name: content.encode(errors="replace") for name, content in files.items()}
        write_outputs(Path(folder), encoded, inputs=self._inputs)
        return [Path(folder, name) for name in files]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "site": site.name,
                "mean_temperature": float(temperature),
                "month": month,
                "irradiation_kwh_m2": irradiation,
                "output_kwh_m2": value,
                "u_kwh_m2": u,
                "output_kwh": value * self.gross_area,
                "beyond_tested": output.beyond_tested,
                "report": self.report.line,
            }
            for site in self.sites
            for temperature, output in site.output.items()
            for month, irradiation, value, u in zip(
                [*map(str, range(1, 13)), "year"],
                [*site.monthly_irradiation, site.irradiation],
                [*output.monthly, output.value],
                [*output.monthly_u, output.u],
                strict=True,
            )
        ]

    def _synopsis(self) -> display.Synopsis:
        rows: list[tuple[str, ...]] = [("Site", "°C", "kWh/m²", "u", "")]
        rows += [
            (site.name, key, f"{one.value:.0f}", f"{one.u:.1f}", "extrapolated" * one.beyond_tested)
            for site in self.sites
            for key, one in site.output.items()
        ]
        notes = dict.fromkeys([*(note for site in self.sites for note in site.notes), *self.notes])
        title = f"Annual yield of {self.report.collector}"
        return display.Synopsis(title, [self.report.line, *notes], rows)


def _cell(value: object) -> object:
    """A spreadsheet must not run a site's name as a formula."""
    if isinstance(value, float):
        return round(value, 2)
    if not isinstance(value, str):
        return value
    text = display.printable(value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
