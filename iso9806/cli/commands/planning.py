"""`iso9806 yield` and `iso9806 export`."""

import calendar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import iso9806
from iso9806.cli.console import print_table, say, say_written, styled, warn
from iso9806.cli.options import (
    Assignments,
    OutFolder,
    PluginFiles,
    argument,
    exit_with,
    load_plugins,
    option,
    parse_assignments,
)
from iso9806.errors import InputError, PluginError

if TYPE_CHECKING:
    from iso9806.results.site_records import SiteYield

_Stored = Annotated[Path, argument("RESULT", "result.json, its folder, or report.pdf.")]
_FORMATS = "energyplus, sam, tespy, sunpeek, modelica, trnsys, or a plugin's format."
# Smaller shares of the variance are left to yield.json.
_LEAST_SHARE = 0.02


def annual_yield(
    result: _Stored,
    out: OutFolder,
    more_weather: Annotated[list[Path] | None, typer.Argument(metavar="FILE", hidden=True)] = None,
    weather: Annotated[
        list[Path] | None,
        option(
            "--weather FILE...",
            "A file per site: EPW, TMY, PVGIS or a table. Default: Greensboro, USA.",
        ),
    ] = None,
    temperature: Annotated[
        list[float] | None,
        option(
            "--temperature DEG_C", "Mean fluid temperature. May be repeated. Default: 25, 50, 75."
        ),
    ] = None,
    tilt: Annotated[
        float | None, option("--tilt DEG", "From horizontal. Default: latitude − 15°, rounded.")
    ] = None,
    azimuth: Annotated[
        float | None, option("--azimuth DEG", "180 is south. Default: towards the equator.")
    ] = None,
    tracking: Annotated[
        str | None, option("--tracking HOW", "fixed, azimuth, single-axis or two-axis.")
    ] = None,
    tubes: Annotated[
        str | None, option("--tubes HOW", "up-slope or horizontal. Default: as tested.")
    ] = None,
    albedo: Annotated[
        float | None, option("--albedo SHARE", "The ground's reflectance. Default: 0.2.")
    ] = None,
) -> None:
    """Compute the monthly and annual output, with its uncertainty.

    Writes yield.json and yield.csv. An option that you leave out is taken from [yield] in the
    test's test.toml, or else has its default. Exit status 1 if the test is not compliant.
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
    say_written(out, [path.name for path in written])
    raise exit_with(annual.report.verdict)


def _print_site(site: "SiteYield") -> None:
    say("")
    say(f"{site.name} ({site.latitude:g}°, {site.longitude:g}°); {site.mounting}", style="bold")
    outputs = site.output.values()
    headings = [f"{key} °C{' *' * one.beyond_tested}" for key, one in site.output.items()]
    rows: list[list[object]] = []
    for month, light in enumerate(site.monthly_irradiation):
        values = (light, *(one.monthly[month] for one in outputs))
        rows.append([calendar.month_abbr[month + 1], *(f"{value:.1f}" for value in values)])
    totals = (f"{value:.0f}" for value in (site.irradiation, *(one.value for one in outputs)))
    rows += [
        [styled(cell, "bold") for cell in ("Year", *totals)],
        ["Standard uncertainty", "", *(f"{one.u:.1f}" for one in outputs)],
        ["95 % interval", "", *("{:.0f}–{:.0f}".format(*one.interval_95) for one in outputs)],
        ["kWh per collector", "", *(f"{one.per_collector.value:.0f}" for one in outputs)],
    ]
    print_table(["kWh/m²", "Irradiation", *headings], rows)
    for key, one in site.output.items():
        budget = one.budget_by_source or one.budget
        shares = sorted(budget.items(), key=lambda item: -abs(item[1]))
        if parts := [f"{name} {100 * s:.0f} %" for name, s in shares if abs(s) >= _LEAST_SHARE]:
            say(f"Shares of the variance at {key} °C: {', '.join(parts)}")
    for note in site.notes:
        say(f"{'* ' * ('is extrapolated' in note)}{note}", style="yellow")


def export(
    result: _Stored,
    to: Annotated[str, option("--to FORMAT", _FORMATS)],
    out: Annotated[Path, option("--out FILE", "The file to write.")],
    assignments: Assignments = None,
    plugin: PluginFiles = None,
) -> None:
    """Write the collector's parameters for another program.

    Notes in the file say what that program cannot represent. Exit status 1 if the test is not
    compliant.
    """
    from iso9806.cli.summary import print_validation
    from iso9806.report.for_planners import result_export, write_export

    prefix, options = f"exporter.{to}.", parse_assignments(assignments)
    for key in options:
        if not key.startswith(prefix):
            cause = "only the exporter's own options can be set"
            raise InputError(f"--set {key}", cause, f"Write it like {prefix}OPTION=VALUE.")
    stored = iso9806.load(result)
    own = {key.removeprefix(prefix): value for key, value in options.items()}
    registry = load_plugins(plugin)
    exported = result_export(stored, to, registry, own)
    write_export(stored, exported, out, plugin or ())
    for note in exported.notes:
        say(note)
    folder = result if result.is_dir() else result.parent
    try:
        print_validation(registry.with_validation(exported.exporter, folder))
    except PluginError as error:  # The file is written, so the exit status stays.
        warn(error)
    say(f"Written to {out}")
    raise exit_with(stored.verdict)
