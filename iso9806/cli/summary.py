"""A check or a result, printed for the terminal."""

import math
from datetime import date

from iso9806.cli.console import print_table, say, styled, warn
from iso9806.results.fit_records import Parameter
from iso9806.results.provenance import PluginRecord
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
# The open questions that an `[[exclude]]` of their periods can answer.
_EXCLUDABLE = ("odd-day", "odd-period", "lost-shade", "misfit", "swapped-sensors", "flow-unit")
_MOST_PERIODS = 8


def print_check(checked: Check) -> None:
    _print_rules(checked)
    if checked.day_types:
        _print_day_types(checked)
    _print_outcome(checked)
    if checked.still_to_measure or checked.open_questions:
        return
    if checked.verdict == "not-compliant":
        say("No day type is missing. See the lines above that start with 'fail'.")
    else:
        say("Nothing is left to measure.")


def print_result(result: Result) -> None:
    _print_parameters(result)
    _print_power(result)
    for name, estimate in result.transients.items():
        unit = "s" if name == "time_constant" else "J/(m² K)"
        u = f" (u = {to_uncertainty(estimate.u, estimate.u)} {unit})" if estimate.u else ""
        say(f"{name}: {estimate.value:.0f} {unit}{u}")
    for note in (*result.fit.notes, *result.fit.uncertainty.notes):
        say(f"Note: {note}")
    for plugin in result.provenance.plugins:
        print_validation(plugin)
    _print_outcome(result)


def print_validation(plugin: PluginRecord) -> None:
    """What its validation record says, if it is a lab's plugin."""
    if plugin.validation:
        is_valid = plugin.validation.status == "valid"
        say(plugin.validation_note, style="green" if is_valid else "yellow")


def _print_rules(checked: Check) -> None:
    rows = [
        [
            finding.rule,
            styled(finding.status, _STYLES[finding.status]),
            _amount(finding.measured, finding.unit),
            _limit(finding),
            finding.source or "",
            checked.samples.excluded.get(finding.rule, ""),
        ]
        for finding in checked.findings
        if finding.status != "not-applicable" and finding.kind != "diagnostic"
    ]
    say(f"Rules of {checked.standard}, {checked.method}", style="bold")
    header = ["Rule", "Status", "Measured", "Limit", "Source", "Excluded"]
    print_table(header, rows, left=["Status", "Limit"])
    say(
        "Source of a limit: P paper, S secondary source, U unconfirmed, C our choice.\n",
        style="dim",
    )


def _print_day_types(checked: Check) -> None:
    rows = [
        [
            name,
            duration(60 * math.floor(60 * day_type.hours + 1e-6)),
            duration(3600 * day_type.required_hours),
            ", ".join(f"{inlet:.0f} °C" for inlet in day_type.inlet_temperatures),
            "yes" if day_type.met else styled("no", _STYLES["fail"]),
        ]
        for name, day_type in checked.day_types.items()
    ]
    say("Day types", style="bold")
    print_table(["Day type", "Measured", "Needed", "Inlet temperatures", "Met"], rows)


def _print_parameters(result: Result) -> None:
    """Of the reported fit, with those of any further fitter beside them."""
    (fitter, first), *further = result.fits.items()
    rows = []
    for name, parameter in first.parameters.items():
        rivals = [fit.parameters.get(name) for _, fit in further]
        if any(p and (p.value or p.state != "fixed") for p in (parameter, *rivals)):
            cells = [name, *_parameter_cells(parameter), parameter.unit]
            for rival in rivals:
                cells += _beside(parameter.value, rival.value, rival.u) if rival else ["", ""]
            rows.append(cells)
    title = f"Parameters by {fitter}, {first.points} points; u by {first.uncertainty.method}"
    others = [heading for name, _ in further for heading in (name, "difference")]
    say(title, style="bold")
    print_table(["", "Value", "u", "u_fit", "t-ratio", "Unit", *others], rows, left=["Unit"])


def _print_power(result: Result) -> None:
    first, *further = (
        {(row.sky, row.delta_t): row.power for row in fit.src} for fit in result.fits.values()
    )
    rows = []
    for row in result.fit.src:
        if row.sky == "blue" and row.delta_t % 20 == 0:
            cells = [f"{row.delta_t:.0f} K", f"{row.power:.0f}", to_uncertainty(row.u, row.u)]
            cells += [f"{first[sky, row.delta_t]:.0f}" for sky in ("hazy", "grey")]
            for powers in further:
                power = powers.get(("blue", row.delta_t))
                cells += ["", ""] if power is None else _beside(row.power, power, u=10)  # To 1 W.
            rows.append(cells)
    others = [text for name in list(result.fits)[1:] for text in (f"Blue, {name}", "difference")]
    say("Power per collector, W", style="bold")
    print_table(["Tm − Ta", "Blue sky", "u", "Hazy", "Grey", *others], rows)


def _print_outcome(checked: Check) -> None:
    samples = checked.samples
    reasons = ", ".join(f"{rule} {count}" for rule, count in samples.excluded.items())
    say(f"Samples: {samples.read} read, {samples.used} used; excluded: {reasons or 'none'}.")
    if samples.dropped_rows:
        dropped = ", ".join(f"{reason} {count}" for reason, count in samples.dropped_rows.items())
        say(f"Rows of the files that were skipped: {dropped}.")
    for finding in checked.findings:
        if finding.status in ("fail", "deviation", "warning") and not finding.open:
            _print_finding(finding)
    for finding in checked.findings:
        if finding.open:
            _print_question(finding)
    if checked.confirmation and checked.confirmation.date > date.today().isoformat():
        warn(
            f"confirmation.date is {checked.confirmation.date}, which is in the future. A report "
            "issued before then stays a draft. Correct the date."
        )
    say(f"\nVerdict: {checked.verdict}", style=_STYLES[checked.verdict])
    if checked.open_questions:
        say(f"Open questions: {', '.join(checked.open_questions)}", style="bold yellow")
    if checked.still_to_measure:
        say("Still to be measured:", style="bold")
        for line in checked.still_to_measure:
            say(f"  {line}")


def _print_finding(finding: Finding) -> None:
    figures = ""
    if finding.measured is not None and finding.status != "warning":
        figures = f" ({_amount(finding.measured, finding.unit)}; limit {_limit(finding)})"
    line = f"{finding.status}: {finding.rule}{figures}. {finding.message}"
    if finding.acknowledged:
        line += f" Acknowledged: {finding.acknowledged}"
    say(line, style=_STYLES[finding.status])
    if finding.acknowledged_by_name and (keys := _what_was_found(finding)):
        say(
            "This acknowledgement would also cover a later finding of the same name. To limit it "
            "to this one, add to it:",
            style="dim",
        )
        say("\n".join(f"  {key}" for key in keys))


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
            say(f"  # and {len(periods) - _MOST_PERIODS} more: see `periods` in `check --json`")
    say("If you have checked it and the data are correct, add:", style="dim")
    lines = ["[[acknowledged]]", f'rule = "{finding.rule}"', *_what_was_found(finding)]
    say("\n".join(f"  {line}" for line in [*lines, 'reason = ""']))


def _what_was_found(finding: Finding) -> list[str]:
    periods = finding.periods
    lines = [f"from = {periods[0].start}", f"to = {periods[-1].end}"] if periods else []
    return lines + ([f"size = {finding.measured:.3g}"] if finding.measured else [])


def _parameter_cells(parameter: Parameter) -> list[str]:
    """Value, u, u_fit and t-ratio; a word stands where there is no figure."""
    value, u, u_fit = parameter.value, parameter.u, parameter.u_fit
    if parameter.separate and u:
        return [to_uncertainty(value, u), to_uncertainty(u, u), "separate", ""]
    if u is None or u_fit is None:
        return [f"{value:g}", "on bound" if parameter.on_bound else parameter.state, "", ""]
    t_ratio = "" if parameter.t_ratio is None else f"{parameter.t_ratio:.1f}"
    return [to_uncertainty(value, u), to_uncertainty(u, u), to_uncertainty(u_fit, u_fit), t_ratio]


def _beside(reference: float, value: float, u: float | None) -> list[str]:
    difference = f"{100 * (value / reference - 1):+z.2f} %" if reference else ""
    return [to_uncertainty(value, u or 0), difference]


def _amount(value: float | None, unit: str) -> str:
    return "" if value is None else f"{value:.4g}{'' if unit == '°' else ' '}{unit}".strip()


def _limit(finding: Finding) -> str:
    if finding.limit is None:
        return ""
    return f"{finding.relation or ''} {_amount(finding.limit, finding.unit)}".strip()
