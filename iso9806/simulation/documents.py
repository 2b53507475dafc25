"""test.toml for a simulated campaign."""

import datetime
from typing import Any

from iso9806.description.instruments import Instrument
from iso9806.simulation.bench import Bench
from iso9806.simulation.exposure import Exposure
from iso9806.simulation.sensors import channel

LOG_PATTERN = "day-*.csv"
_HEADING = "# A simulated test, made by `iso9806 simulate`. truth.json has the right answer.\n\n"


def describe(bench: Bench, exposures: list[Exposure], gross_area: float) -> dict[str, Any]:
    """The table of test.toml: what the lab knows of this bench."""
    hours, minutes = divmod(round(abs(bench.clock_lead) / 60), 60)
    columns = {name: {"name": name, "unit": channel(bench, name).unit} for name in bench.logged}
    declared = {
        name: sensor.model_dump(include=set(Instrument.model_fields), exclude_defaults=True)
        for name, sensor in bench.sensors.items()
    }
    given = bench.model_dump(
        include={"collector", "site", "mounting", "signed"}, exclude_defaults=True
    )
    table: dict[str, Any] = {
        "format": 1,
        "standard": bench.standard,
        "method": bench.method,
        "collector": given.pop("collector") | {"gross_area": gross_area},
        "site": given.pop("site"),
        "mounting": given.pop("mounting"),
        "fluid": bench.fluid.declared,
        "data": {
            "files": [LOG_PATTERN],
            "timezone": f"{'-' if bench.clock_lead < 0 else '+'}{hours:02}:{minutes:02}",
            "columns": {"time": "time", **columns},
        },
        "model": bench.model_dump(include={"iam"}) | given,
        "instruments": {name: instrument for name, instrument in declared.items() if instrument},
    }
    table["collector"].setdefault("received", min(day.date for day in bench.days.values()))
    for run in exposures:
        if bench.days[run.name].covered and bench.method == "steady-state":
            first = run.start + bench.clock_lead
            table["cover_removal"] = {"from": clock(first), "to": clock(first + run.seconds[-1])}
    return merged(table, bench.test)


def clock(seconds: float) -> datetime.datetime:
    """What the logger's clock shows, `seconds` after it showed 1970-01-01."""
    return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=round(seconds))


def merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both_tables else value
    return result


def toml_text(description: dict[str, Any]) -> str:
    """Laid out as a person would: one line for each column and instrument."""
    import tomlkit

    def laid_out(value: Any, key: str, depth: int) -> Any:
        if not isinstance(value, dict):
            return value
        entries = {name: laid_out(entry, name, depth + 1) for name, entry in value.items()}
        if depth < 2 or key == "columns":
            return entries
        line = tomlkit.inline_table()
        line.update(entries)
        return line

    return _HEADING + tomlkit.dumps(laid_out(description, "", 0))
