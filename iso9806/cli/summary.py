"""A check or a result, printed for the terminal."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from iso9806.cli.console import console, plain, say
from iso9806.plugin.registry import Registry, load_registry
from iso9806.results.fit_records import Parameter
from iso9806.results.result import Check, Result
from iso9806.rules.findings import Finding
from iso9806.wording import duration, to_uncertainty

_STYLES = {
    "pass": "green",
    "fail": "bold red",
    "deviation": "yellow",
    "warning": "yellow",
    "compliant": "bold green",
    "compliant-with-deviations": "bold yellow",
    "not-compliant": "bold red",
}
_EXCLUDABLE = ("odd-day", "odd-period", "lost-shade", "misfit", "swapped-sensors", "flow-unit")
_MOST_PERIODS = 8
_BARE_ADVICE = (
    "This acknowledgement would also cover a later finding of the same name. To tie it to this "
    "one, add to it:"
)


def registry(files: Sequence[Path] | None) -> Registry:
    """The plugins, after a word on each that could not be loaded."""
    loaded = load_registry(files or ())
    for problem in loaded.problems:
        say(f"Warning: {problem}", style="yellow", stderr=True)
    return loaded


def exit_status(checked: Check) -> int:
    return 1 if checked.verdict == "not-compliant" else 0


def print_check(checked: Check) -> None:
    applied = [finding for finding in checked.findings if finding.status != "not-applicable"]
    excluded = checked.samples.excluded
    print_table(
        f"Rules of {checked.standard}, {checked.method}",
        ["Rule", "Status", "Measured", "Limit", "Source", "Excluded"],
        [
            [
                f.rule,
                _status(f),
                _amount(f.measured, f.unit),
                _limit(f),
                f.source or "",
                str(excluded.get(f.rule, "")),
            ]
            for f in applied
            if f.kind != "diagnostic"
        ],
    )
    say(
        "Source of a limit: P paper, S secondary source, U unconfirmed, C our choice.\n",
        style="dim",
    )
    if checked.day_types:
        print_table(
            "Day types",
            ["Day type", "Measured", "Needed", "Inlet temperatures", "Met"],
            [
                [
                    name,
                    duration(60 * math.floor(60 * day_type.hours + 1e-6)),
                    duration(3600 * day_type.required_hours),
                    ", ".join(f"{inlet:.0f} °C" for inlet in day_type.inlet_temperatures),
                    "yes" if day_type.met else Text("no", _STYLES["fail"]),
                ]
                for name, day_type in checked.day_types.items()
            ],
        )
    _print_outcome(checked)
    if not checked.still_to_measure and not checked.open_questions:
        say("Nothing is left to measure." if not exit_status(checked) else _NO_MORE_DATA)


_NO_MORE_DATA = "No day type is lacking; more measuring will not correct the failures above."


def print_result(result: Result) -> None:
    fits, first = result.fits, result.fit
    beside = [(name, fit) for name, fit in fits.items() if fit is not first]
    others = [heading for name, _ in beside for heading in (name, "difference")]
    rows = []
    for name, parameter in first.parameters.items():
        rivals = [fit.parameters.get(name) for _, fit in beside]
        if any(p and (p.value or p.state != "fixed") for p in (parameter, *rivals)):
            cells = [name, *_parameter_cells(parameter), parameter.unit]
            for rival in rivals:
                cells += _beside(parameter.value, rival.value, rival.u) if rival else ["", ""]
            rows.append(cells)
    print_table(
        f"Parameters by {next(iter(fits))}, {first.points} points; u by {first.uncertainty.method}",
        ["", "Value", "u", "u_fit", "t-ratio", "Unit", *others],
        rows,
    )
    powers = [{(row.sky, row.delta_t): row.power for row in fit.src} for fit in fits.values()]
    rows = []
    for row in first.src:
        if row.sky == "blue" and row.delta_t % 20 == 0:
            cells = [f"{powers[0][sky, row.delta_t]:.0f}" for sky in ("hazy", "grey")]
            for table in powers[1:]:
                power = table.get(("blue", row.delta_t))
                cells += ["", ""] if power is None else _beside(row.power, power, 10)
            rows.append(
                [f"{row.delta_t:.0f} K", f"{row.power:.0f}", to_uncertainty(row.u, row.u), *cells]
            )
    blue = [heading for name, _ in beside for heading in (f"Blue, {name}", "difference")]
    print_table("Power per collector, W", ["Tm − Ta", "Blue sky", "u", "Hazy", "Grey", *blue], rows)
    for name, estimate in result.transients.items():
        unit = "s" if name == "time_constant" else "J/(m² K)"
        say(f"{name}: {estimate.value:.0f} {unit}")
    for note in (*first.notes, *first.uncertainty.notes):
        say(f"Note: {note}")
    for plugin in result.provenance.plugins:
        if plugin.validation:
            valid = plugin.validation.status == "valid"
            say(plugin.validation_note, style="green" if valid else "yellow")
    _print_outcome(result)


def _print_outcome(checked: Check) -> None:
    samples = checked.samples
    reasons = ", ".join(f"{rule} {count}" for rule, count in samples.excluded.items())
    say(f"Samples: {samples.read} read, {samples.used} used; excluded: {reasons or 'none'}.")
    if samples.dropped_rows:
        dropped = ", ".join(f"{reason} {count}" for reason, count in samples.dropped_rows.items())
        say(f"Rows that were no sample: {dropped}.")
    for finding in checked.findings:
        if finding.status in ("fail", "deviation", "warning") and not finding.open:
            figures = ""
            if finding.measured is not None and finding.status != "warning":
                figures = f" ({_amount(finding.measured, finding.unit)}; limit {_limit(finding)})"
            line = f"{finding.status}: {finding.rule}{figures}. {finding.message}"
            if finding.acknowledged:
                line += f" Acknowledged: {finding.acknowledged}"
            say(line, style=_STYLES[finding.status])
            if finding.acknowledged_by_name and _what_was_found(finding):
                say(_BARE_ADVICE, style="dim")
                say("\n".join(f"  {line}" for line in _what_was_found(finding)))
    for finding in checked.findings:
        if finding.open:
            _print_question(finding)
    say(f"\nVerdict: {checked.verdict}", style=_STYLES[checked.verdict])
    if checked.open_questions:
        say(f"Open questions: {', '.join(checked.open_questions)}", style="bold yellow")
    if checked.still_to_measure:
        say("Still to be measured:", style="bold")
        for line in checked.still_to_measure:
            say(f"  {line}")


def _print_question(finding: Finding) -> None:
    """With the entries for test.toml that would answer it."""
    say(f"\nOpen question: {finding.rule}. {finding.message}", style="bold yellow")
    periods = finding.periods
    if periods and finding.rule in _EXCLUDABLE:
        say("To exclude it, add to test.toml:", style="dim")
        for period in periods[:_MOST_PERIODS]:
            say(f'  [[exclude]]\n  from = {period.start}\n  to = {period.end}\n  reason = ""')
        if finding.rule in ("odd-period", "lost-shade") and finding.unit != "K":
            say("  # Add weather_sensor = true if only a weather sensor was at fault.", style="dim")
        if periods[_MOST_PERIODS:]:
            say(f"  # and {len(periods) - _MOST_PERIODS} more: see `periods` in the JSON")
    say("If you have checked it and the data are correct, add:", style="dim")
    lines = ["[[acknowledged]]", f'rule = "{finding.rule}"', *_what_was_found(finding)]
    say("\n".join(f"  {line}" for line in [*lines, 'reason = ""']))


def _what_was_found(finding: Finding) -> list[str]:
    periods = finding.periods
    lines = [f"from = {periods[0].start}", f"to = {periods[-1].end}"] if periods else []
    return lines + ([f"size = {finding.measured:.3g}"] if finding.measured else [])


def print_table(title: str, header: list[str], rows: Iterable[Sequence[str | Text]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(header):
        is_text = position == 0 or heading in ("Unit", "Status", "Limit")
        table.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(plain(cell)) for cell in row))
    say(title, style="bold")
    console().print(table)
    say("")


def _parameter_cells(parameter: Parameter) -> list[str]:
    if parameter.separate and parameter.u:
        return [
            *(to_uncertainty(x, parameter.u) for x in (parameter.value, parameter.u)),
            "separate",
            "",
        ]
    if parameter.u is None or parameter.u_fit is None:
        return [
            f"{parameter.value:g}",
            "on bound" if parameter.on_bound else parameter.state,
            "",
            "",
        ]
    return [
        to_uncertainty(parameter.value, parameter.u),
        to_uncertainty(parameter.u, parameter.u),
        to_uncertainty(parameter.u_fit, parameter.u_fit),
        "" if parameter.t_ratio is None else f"{parameter.t_ratio:.1f}",
    ]


def _beside(reference: float, value: float, u: float | None) -> list[str]:
    difference = f"{100 * (value / reference - 1):+z.2f} %" if reference else ""
    return [to_uncertainty(value, u or 0), difference]


def _status(finding: Finding) -> Text:
    return Text(finding.status, _STYLES[finding.status])


def _amount(value: float | None, unit: str) -> str:
    return "" if value is None else f"{value:.4g}{'' if unit == '°' else ' '}{unit}".strip()


def _limit(finding: Finding) -> str:
    if finding.limit is None:
        return ""
    return f"{finding.relation or ''} {_amount(finding.limit, finding.unit)}".strip()
