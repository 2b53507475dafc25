"""The text of a drafted test.toml."""

import json
import os
from pathlib import Path, PurePath

from iso9806.reading.discovery import expand, is_log
from iso9806.reading.draft.guessing import Guess
from iso9806.reading.draft.survey import Survey
from iso9806.reading.inputs import relative_name

REQUIRED, GUESS = "REQUIRED", "GUESS"

_DATA_KEYS = {
    "timezone": 'the logger\'s clock: "UTC", "+01:00", or "Europe/Berlin" with daylight saving',
    "date_order": '"day-first", "month-first" or "year-first"; the dates fit more than one',
    "start": "when the files' time begins, like 2026-04-20 08:15:00",
    "time_unit": 'what the time column counts: "ms", "s", "min", "h" or "d"',
    "decimal": '"." or ","; the numbers fit both',
}
# A signal that every test needs, what can stand in for it, and what it is.
_NEEDED = (
    ("t_in", (), "inlet temperature"),
    ("t_out", ("t_rise",), "outlet temperature, or the rise as t_rise"),
    ("t_amb", (), "ambient temperature"),
    ("volume_flow", ("mass_flow", "efficiency"), "flow, or mass_flow"),
    ("g_hem", ("g_beam", "ghi", "dhi"), "irradiance in the collector plane"),
)
_TAIL = """
[model]
# iam = "b0"  # or "ambrosetti", "piecewise", "bins"; tubes need one for each direction

[instruments]
# Standard uncertainties from the calibration certificates, for example:
# t_in = { systematic = "0.03 K" }
# g_hem = { systematic = "1.2 %" }
"""


def document(found: Survey, folder: Path) -> str:
    """A required key is left as a comment, so that nothing runs until it is filled in."""
    method = "steady-state" if found.averaged else "quasi-dynamic"
    lines = [
        f"# Check each {GUESS}. For each {REQUIRED} key, remove the # and fill in its value.",
        "# Then run: iso9806 check on this file.",
        "",
        "format = 1",
        f'standard = "ISO 9806:2017"  # {GUESS}; or "EN 12975-2:2006"',
        f'method = "{method}"  # {GUESS}; one of "quasi-dynamic", "steady-state", "in-situ"',
        "",
        "[collector]",
        _required("name", "the product's name, in quotes"),
        _required("kind", '"flat-plate", "evacuated-tube", "wisc" or "concentrating"'),
        _required("gross_area", "m²"),
        *([] if found.averaged else _geometry(found)),
        "",
        "[fluid]",
        _required("name", '"water", or "propylene-glycol" or "ethylene-glycol" with a fraction'),
        "# fraction = 0.4  # of glycol, by mass",
    ]
    if "volume_flow" in found.signals or not found.signals.keys() & {"mass_flow", "efficiency"}:
        lines.append(_required("flow_meter", '"inlet" or "outlet": where the volume is measured'))
    return "\n".join([*lines, "", *_data(found, folder), "", *_columns(found), _TAIL])


def _required(key: str, meaning: str, value: str = "") -> str:
    return f"# {key} = {value}  # {REQUIRED}: {meaning}"


def _quoted(name: str | int) -> str:
    """As a TOML value, which also keeps a heading from breaking out of a comment."""
    text = json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()


def _geometry(found: Survey) -> list[str]:
    lines = ["", "[site]", _required("latitude", "degrees, north positive")]
    lines += [_required("longitude", "degrees, east positive"), "", "[mounting]"]
    angles = {
        "tilt": "degrees from horizontal",
        "azimuth": "degrees clockwise from north (180 = south)",
    }
    for key, meaning in angles.items():
        is_logged = found.signals.keys() & {key, "theta"}
        lines.append(f"# {key} =   # {meaning}" if is_logged else _required(key, meaning))
    return lines


def _data(found: Survey, folder: Path) -> list[str]:
    entries = dict.fromkeys(entry for paths in found.files for entry in _entries(paths, folder))
    lines = ["[data]", f"files = [{', '.join(map(_quoted, entries))}]"]
    lines += [f"# Left out: {_quoted(path.name)} ({why})" for path, why in found.left_out.items()]
    for key, meaning in _DATA_KEYS.items():
        if key == "timezone" and key in found.needs and found.says_utc:
            lines.append(f'timezone = "UTC"  # {GUESS} from the heading of the time column')
        elif key in found.needs:
            lines.append(_required(key, meaning))
    if found.averaged:
        lines.append(f"averaged = true  # {GUESS}: a short table without times holds points")
    return lines


def _entries(paths: list[Path], folder: Path) -> list[str]:
    """A pattern that will take in the coming days too, if it matches just these files."""
    names = [relative_name(path, folder) for path in paths]
    pattern = f"{os.path.commonprefix(names).rstrip('0123456789')}*{paths[0].suffix}"  # noqa: RUF071
    base = Path(os.path.normpath(folder.absolute() / pattern))
    matched = {path.resolve() for path in expand(Path(), PurePath(base).parts) if is_log(path)}
    is_exact = len(paths) > 1 and matched == {path.resolve() for path in paths}
    return [pattern] if is_exact else names


def _columns(found: Survey) -> list[str]:
    lines, signals = ["[data.columns]"], found.signals
    if found.time:
        names = ", ".join(map(_quoted, found.time))
        lines.append(f"time = {f'[{names}]' if len(found.time) > 1 else names}  # {GUESS}")
    elif not found.averaged:
        lines.append(_required("time", 'the time stamps\' column, or ["Date", "Time"]'))
    lines += [_column(signal, guess) for signal, guess in signals.items()]
    blank = '{ name = "", unit = "" }'
    for signal, others, meaning in _NEEDED:
        if not signals.keys() & {signal, *others}:
            lines.append(_required(signal, meaning, blank))
    if not found.averaged and not signals.keys() & {"g_diffuse", "g_beam", "dni", "dhi"}:
        lines.append(_required("g_diffuse", "diffuse irradiance in the plane, or dni", blank))
    if "wind" not in signals:
        lines.append(f"# wind = {blank}  # air speed over the collector")
    if found.unused:
        lines.append(f"# Other columns of numbers: {', '.join(map(_quoted, found.unused))}")
    return lines


def _column(signal: str, guess: Guess) -> str:
    low, high = guess.column.span
    basis = " ".join(guess.basis.split())
    note = f"{GUESS} from {basis}; mostly {low:.4g} to {high:.4g}"
    if guess.rivals:
        note += f"; or {', '.join(map(_quoted, guess.rivals[:6]))}"
    name = f"name = {_quoted(guess.column.name)}"
    if guess.unit is None:
        return f'{signal} = {{ {name} }}  # {REQUIRED}: add unit = "…". {note}'
    return f"{signal} = {{ {name}, unit = {_quoted(guess.unit)} }}  # {note}"
