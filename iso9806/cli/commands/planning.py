"""`iso9806 yield` and `iso9806 export`."""

import calendar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import iso9806
from iso9806.cli.console import (
    Assignments,
    OutFolder,
    PluginFiles,
    console,
    parse_assignments,
    plain,
    say,
)
from iso9806.errors import InputError

if TYPE_CHECKING:
    from iso9806.results.site_records import SiteYield

_Stored = Annotated[
    Path, typer.Argument(metavar="RESULT", help="result.json, its folder, or report.pdf.")
]
_FORMATS = "energyplus, sam, tespy, sunpeek, modelica, trnsys, or a plugin's format."
# Smaller shares of the variance are left to yield.json.
_LEAST_SHARE = 0.02


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def annual_yield(
    result: _Stored,
    out: OutFolder,
    more_weather: Annotated[list[Path] | None, typer.Argument(metavar="FILE", hidden=True)] = None,
    weather: Annotated[
        list[Path] | None,
        _option("FILE...", "EPW, TMY, PVGIS or a table, one a site. Default: Greensboro, USA."),
    ] = None,
    temperature: Annotated[
        list[float] | None,
        _option("DEG_C", "A mean temperature; repeat it for several. Default: 25, 50 and 75."),
    ] = None,
    tilt: Annotated[float | None, _option("DEG", "Default: latitude − 15°, rounded to 5°.")] = None,
    azimuth: Annotated[
        float | None, _option("DEG", "180 is south. Default: towards the equator.")
    ] = None,
    tracking: Annotated[
        str | None, _option("HOW", "fixed, azimuth, single-axis or two-axis.")
    ] = None,
    tubes: Annotated[
        str | None, _option("HOW", "up-slope or horizontal. Default: as tested.")
    ] = None,
    albedo: Annotated[float | None, _option("SHARE", "Of the ground. Default: 0.2.")] = None,
) -> None:
    """Compute the monthly and annual output, with its uncertainty.

    What the test states in its yield table goes before the defaults below. Writes yield.json and
    yield.csv. Exit status 1 if the test is not compliant.
    """
    from iso9806.report.for_planners import result_yield

    if more_weather and not weather:
        remedy = "Put --weather before weather files, and --temperature before each temperature."
        raise InputError(str(more_weather[0]), "this argument belongs to no option", remedy)
    annual = result_yield(
        iso9806.load(result),
        [*(weather or ()), *(more_weather or ())],
        temperature or None,
        {"tilt": tilt, "azimuth": azimuth, "tracking": tracking, "tubes": tubes, "albedo": albedo},
    )
    written = annual.write(out)
    say(f"{annual.report.collector}, {annual.gross_area:g} m² gross", style="bold")
    say(annual.report.line)
    for site in annual.sites:
        _print_site(site)
    say("")
    for note in annual.notes:
        say(note)
    say(f"Written to {out}: {', '.join(path.name for path in written)}")
    raise typer.Exit(1 if annual.report.verdict == "not-compliant" else 0)


def _print_site(site: "SiteYield") -> None:
    from rich import box
    from rich.table import Column, Table

    say("")
    say(f"{site.name} ({site.latitude:g}°, {site.longitude:g}°); {site.mounting}", style="bold")
    outputs = site.output.values()
    headings = [f"{key} °C{' *' * one.beyond_tested}" for key, one in site.output.items()]
    columns = (Column(text, justify="right", overflow="fold") for text in ("In plane", *headings))
    table = Table("kWh/m²", *columns, box=box.SIMPLE_HEAD, show_edge=False)
    for month, light in enumerate(site.monthly_irradiation):
        cells = (f"{value:.1f}" for value in (light, *(one.monthly[month] for one in outputs)))
        table.add_row(calendar.month_abbr[month + 1], *cells)
    totals = (f"{value:.0f}" for value in (site.irradiation, *(one.value for one in outputs)))
    table.add_row("Year", *totals, style="bold")
    table.add_row("Standard uncertainty", "", *(f"{one.u:.1f}" for one in outputs))
    table.add_row("95 % interval", "", *("{:.0f}–{:.0f}".format(*o.interval_95) for o in outputs))
    table.add_row("kWh per collector", "", *(f"{one.per_collector.value:.0f}" for one in outputs))
    console().print(table)
    for key, one in site.output.items():
        budget = one.budget_by_source or one.budget
        shares = sorted(budget.items(), key=lambda item: -abs(item[1]))
        if parts := [f"{name} {100 * s:.0f} %" for name, s in shares if abs(s) >= _LEAST_SHARE]:
            say(f"Shares of the variance at {key} °C: {', '.join(parts)}")
    for note in site.notes:
        say(f"{'* ' * ('is extrapolated' in note)}{plain(note)}", style="yellow")


def export(
    result: _Stored,
    to: Annotated[str, typer.Option("--to", metavar="FORMAT", help=_FORMATS)],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write.")],
    assignments: Assignments = None,
    plugin: PluginFiles = None,
) -> None:
    """Write the collector's parameters for another program, with what they lose there.

    Exit status 1 if the test is not compliant.
    """
    from iso9806.cli import summary
    from iso9806.report.for_planners import result_export, write_export

    prefix, options = f"exporter.{to}.", parse_assignments(assignments)
    for key in options:
        if not key.startswith(prefix):
            cause = "only the exporter's own options can be set"
            raise InputError(f"--set {key}", cause, f"Write it like {prefix}OPTION=VALUE.")
    stored = iso9806.load(result)
    own = {key.removeprefix(prefix): value for key, value in options.items()}
    exported = result_export(stored, to, summary.registry(plugin), own)
    write_export(stored, exported, out, plugin or ())
    for note in exported.notes:
        say(note)
    say(f"Written to {out}")
    raise typer.Exit(1 if stored.verdict == "not-compliant" else 0)
