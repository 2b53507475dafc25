"""A result's annual yield and its exports, each marked as the report is."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.site_yield import site_yield
from iso9806.annual.stated_yield import installation_of, yield_settings
from iso9806.annual.weather_files import bundled_weather, frame_weather, read_weather
from iso9806.annual.yield_records import SCOPE, AnnualYield, ReportReference
from iso9806.containment import contained
from iso9806.errors import InputError
from iso9806.exporters.exporter import Exported, Exporter, TestedCollector, run_exporter
from iso9806.output import write_outputs
from iso9806.plugin.registry import Registry
from iso9806.report.appearance import choose_appearance
from iso9806.report.subject import Described, Subject
from iso9806.results.origin import Origin
from iso9806.results.result import Result
from iso9806.results.site_records import SiteYield
from iso9806.settings import validate

WeatherSource = str | Path | pd.DataFrame


def report_reference(result: Result) -> ReportReference:
    described = Described.of(result)
    subject = Subject(result, described, choose_appearance(issued=described.report.date))
    return ReportReference(
        collector=described.collector.name,
        number=described.report.number,
        standard=result.standard,
        verdict=result.verdict,
        draft=subject.is_draft,
        open_questions=result.open_questions,
    )


def result_yield(
    result: Result,
    weather: WeatherSource | Sequence[WeatherSource] | None,
    temperatures: Sequence[float] | None,
    mounting: Mapping[str, Any],
) -> AnnualYield:
    """`mounting` has keys of `Installation`. What is None is as in the test's `[yield]`."""
    _require_result(result)
    settings, installation = yield_settings(result), installation_of(result, mounting)
    temperatures = settings.temperatures if temperatures is None else temperatures
    sources = _listed(weather)
    area, notes = Described.of(result).collector.gross_area, list(SCOPE)
    if settings.weather and not sources:
        sites = _stored_sites(result, installation, temperatures)
        notes += result.annual_yield_omissions
    else:
        years = [
            frame_weather(one) if isinstance(one, pd.DataFrame) else read_weather(Path(one))
            for one in sources
        ]
        collector = result.collector()
        sites = [
            site_yield(result.fit, collector, area, on_plane(year, installation), temperatures)
            for year in years or [bundled_weather()]
        ]
    annual = AnnualYield(report=report_reference(result), gross_area=area, sites=sites, notes=notes)
    files = [Path(source).absolute() for source in sources if isinstance(source, str | Path)]
    annual._inputs = (*files, *_input_files(result))
    return annual


def _listed(weather: Any) -> list[WeatherSource]:
    is_one = isinstance(weather, WeatherSource | pd.Series) or not isinstance(weather, Iterable)
    sources = [] if weather is None else [weather] if is_one else list(weather)
    for source in sources:
        if not isinstance(source, str | os.PathLike | pd.DataFrame):
            cause = f"got {type(source).__name__}"
            raise InputError("weather", cause, "Give a path, a DataFrame, or a list of them.")
    return sources


def _stored_sites(
    result: Result, installation: Installation, temperatures: Sequence[float]
) -> list[SiteYield]:
    """The sites of the report. The result holds their figures, but not their weather."""
    settings = yield_settings(result)
    if not result.annual_yield:
        cause = "the test's weather files lack a quantity that this collector's output depends on"
        raise InputError("weather", cause, "Give a weather file with wind and long-wave data.")
    asked = np.atleast_1d(temperatures).tolist()
    if installation != installation_of(result) or asked != settings.temperatures:
        cause = "the result holds the yield only for the test's own mounting and temperatures"
        remedy = f"Give the weather files. The test used {', '.join(settings.weather)}."
        raise InputError("weather", cause, remedy)
    return result.annual_yield


def result_export(
    result: Result, name: str, registry: Registry, options: Mapping[str, Any]
) -> Exported:
    """`options` override those of `[exporter.NAME]` in the test's description."""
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
