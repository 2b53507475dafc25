"""A result's annual yield and its exports, each marked as the report is."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.site_yield import site_yield
from iso9806.annual.weather_files import bundled_weather, frame_weather, read_weather
from iso9806.annual.yield_records import SCOPE, AnnualYield, ReportReference
from iso9806.containment import contained
from iso9806.errors import InputError
from iso9806.exporters.exporter import Exported, Exporter, TestedCollector, run_exporter
from iso9806.output import write_outputs
from iso9806.plugin.registry import Registry
from iso9806.report.subject import Described
from iso9806.results.origin import Origin
from iso9806.results.result import Result
from iso9806.settings import validate

WeatherSource = str | Path | pd.DataFrame


def report_reference(result: Result) -> ReportReference:
    described = Described.of(result)
    return ReportReference(
        collector=described.collector.name,
        number=described.report.number,
        standard=result.standard,
        verdict=result.verdict,
        draft=bool(described.missing_fields() or result.open_questions),
        open_questions=result.open_questions,
    )


def result_yield(
    result: Result,
    weather: WeatherSource | Sequence[WeatherSource] | None,
    temperatures: Sequence[float],
    mounting: Mapping[str, Any],
) -> AnnualYield:
    """`mounting` has keys of `Installation`; one that is None takes its default."""
    _require_result(result)
    described, collector = Described.of(result), result.collector()
    # A flat plate or tubes are tracked only to shorten the test; a concentrator needs it.
    defaults: dict[str, Any] = {"tubes": described.mounting.tubes}
    if described.collector.kind == "concentrating":
        defaults["tracking"] = described.mounting.tracking
    given = {key: value for key, value in mounting.items() if value is not None}
    installation = validate(Installation, defaults | given, "yield")
    if isinstance(weather, WeatherSource):
        weather = [weather]
    sources = list(weather or ())
    years = [
        frame_weather(source) if isinstance(source, pd.DataFrame) else read_weather(Path(source))
        for source in sources
    ]
    area = described.collector.gross_area
    sites = [
        site_yield(result.fit, collector, area, on_plane(year, installation), temperatures)
        for year in years or [bundled_weather()]
    ]
    annual = AnnualYield(
        report=report_reference(result), gross_area=area, sites=sites, notes=list(SCOPE)
    )
    files = [Path(source).absolute() for source in sources if isinstance(source, str | Path)]
    annual._inputs = (*files, *_input_files(result))
    return annual


def result_export(
    result: Result, name: str, registry: Registry, options: Mapping[str, Any]
) -> Exported:
    """`options` go before those of `[exporter.NAME]` in the test's description."""
    _require_result(result)
    (entry,) = registry.find(["exporter"], name, "export")
    stored = result.provenance.settings.get("exporter", {}).get(name, {})
    with contained("exporter", name):
        exporter = validate(entry.plugin, {**stored, **options}, "export", f"exporter.{name}")
    assert isinstance(exporter, Exporter)
    # A plugin gets a copy without the samples, as it could alter the lists and tables.
    copy = result.model_copy(deep=True)._with_origin(Origin())
    tested = TestedCollector(copy, result.collector(), Described.of(result).collector)
    return run_exporter(exporter, tested, report_reference(result))


def write_export(
    result: Result, exported: Exported, file: Path, plugins: Sequence[str | Path]
) -> None:
    inputs = [*_input_files(result), *map(Path, plugins)]
    if file.is_dir():
        raise InputError(str(file), "this is a folder", "Name a file.")
    write_outputs(file.parent, {file.name: exported.text.encode(errors="replace")}, inputs=inputs)


def _input_files(result: Result) -> list[Path]:
    """What an output must not replace: the result's own file, and the inputs of its test."""
    origin = result._origin
    files = [origin.file] if origin.file else []
    if folder := origin.folder:
        files += [folder / file.path for file in result.provenance.inputs]
    return files


def _require_result(result: object) -> None:
    if not isinstance(result, Result):
        cause = f"it is a {type(result).__name__}, not a Result"
        raise InputError("result", cause, "Get one from iso9806.evaluate or iso9806.load.")
