"""Evaluate thermal performance tests of solar collectors to ISO 9806.

Public are the names in `__all__` here and in `iso9806.physics`, `iso9806.plugin`,
`iso9806.simulation` and `iso9806.validation`. Every other module is private and may change.
"""

import contextlib
import importlib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iso9806.errors import FitError, InputError, Iso9806Error, OutputError, PluginError

if TYPE_CHECKING:
    import pandas as pd

    from iso9806.annual.yield_records import AnnualYield
    from iso9806.physics.collector import Collector
    from iso9806.report.for_planners import WeatherSource
    from iso9806.results.result import Check, Result

__all__ = [
    "AnnualYield",
    "Check",
    "Collector",
    "FitError",
    "InputError",
    "Iso9806Error",
    "OutputError",
    "PluginError",
    "Result",
    "annual_yield",
    "check",
    "evaluate",
    "export",
    "load",
]

# Imported on demand, so that importing the package, and with it `--help`, stays quick.
_CLASSES = {
    "AnnualYield": "annual.yield_records",
    "Check": "results.result",
    "Collector": "physics.collector",
    "Result": "results.result",
}
_MODULES = ("physics", "plugin", "simulation", "validation")


def evaluate(
    path: str | Path | Mapping[str, Any],
    fitters: Sequence[str] | None = None,
    uncertainty: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: "pd.DataFrame | None" = None,
    plugins: Sequence[str | Path] = (),
) -> "Result":
    """Judge a test and fit the collector. Nothing is written until `Result.write` is called.

    `path` is test.toml, its folder, or its tables as a mapping, whose paths then start from the
    current folder. `fitters` and `uncertainty` are names, such as `["mlr", "dpi"]` and `"gum"`;
    by default those of test.toml. `overrides` maps dotted keys of test.toml to values. `data`
    replaces the logger files, with the columns that `[data.columns]` names. `plugins` are single
    Python files to load. Raises `Iso9806Error` if the test cannot be evaluated.
    """
    from iso9806.pipeline import evaluate_prepared, screen_campaign, with_choices
    from iso9806.plugin.registry import load_registry

    _refuse_frames(fitters=fitters, uncertainty=uncertainty, overrides=overrides)
    settings = with_choices(overrides, fitters, uncertainty)
    return evaluate_prepared(
        screen_campaign(path, settings, frame=data, registry=load_registry(plugins))
    )


def check(
    path: str | Path | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    data: "pd.DataFrame | None" = None,
    plugins: Sequence[str | Path] = (),
) -> "Check":
    """Apply the rules without a fit: `.verdict`, `.findings` and `.still_to_measure`.

    The arguments are those of `evaluate`, which also applies the rules on the fit.
    """
    from iso9806.pipeline import check_prepared, screen_campaign
    from iso9806.plugin.registry import load_registry

    _refuse_frames(overrides=overrides)
    return check_prepared(
        screen_campaign(path, overrides, frame=data, registry=load_registry(plugins))
    )


def load(path: str | Path) -> "Result":
    """The result in a result.json, in its folder, or in a report.pdf. It is not verified.

    A stored result holds neither the samples nor the input files.
    """
    from iso9806.results.stored import parse_result, read_result

    path = Path(path)
    if path.suffix.lower() != ".pdf" or path.is_dir():
        return read_result(path)
    from iso9806.verification.printed.pdf_contents import embedded_file

    return parse_result(embedded_file(path), str(path), path)


def annual_yield(
    result: "Result",
    weather: "WeatherSource | Sequence[WeatherSource] | None" = None,
    *,
    temperatures: Sequence[float] | None = None,
    tilt: float | None = None,
    azimuth: float | None = None,
    tracking: str | None = None,
    tubes: str | None = None,
    albedo: float | None = None,
) -> "AnnualYield":
    """The monthly and annual output at constant mean `temperatures` in °C, with its uncertainty.

    `weather` is an EPW, TMY3 or PVGIS file, a plain table or a DataFrame, or a list of them with
    one for each site. `tilt` and `azimuth` are in degrees, with 180 for south. `tracking` is
    `fixed`, `azimuth`, `single-axis` or `two-axis`, and `tubes` is `up-slope` or `horizontal`.

    An argument that is left out is taken from the test's `[yield]`. Otherwise the defaults are the
    example year of Greensboro, USA; 25, 50 and 75 °C; an albedo of 0.2; and facing the equator at
    a tilt of latitude − 15°. Nothing is written until `AnnualYield.write` is called.
    """
    from iso9806.report.for_planners import result_yield

    mounting = {"tilt": tilt, "azimuth": azimuth, "tracking": tracking, "tubes": tubes}
    return result_yield(result, weather, temperatures, {**mounting, "albedo": albedo})


def export(
    result: "Result",
    to: str,
    out: str | Path | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    plugins: Sequence[str | Path] = (),
) -> str:
    """The text of a file that describes the collector to another program. `out` also writes it.

    `to` is `energyplus`, `sam`, `tespy`, `sunpeek`, `modelica`, `trnsys` or a plugin's format, and
    `options` are that format's. Raises `InputError` if the program cannot represent the collector.
    Warns if the validation record of a plugin's format says "not valid".
    """
    from iso9806.plugin.registry import load_registry
    from iso9806.report.for_planners import result_export, write_export

    files = [plugins] if isinstance(plugins, str | Path) else plugins
    registry = load_registry(files)
    exported = result_export(result, to, registry, options or {})
    origin = result._origin
    folder = origin.file.parent if origin.file else origin.folder or Path()
    with contextlib.suppress(PluginError):  # Its files cannot be hashed, so no record applies.
        used = registry.with_validation(exported.exporter, folder)
        if used.validation and used.validation.status == "not-valid":
            warnings.warn(used.validation_note, stacklevel=2)
    if out is not None:
        write_export(result, exported, Path(out), files)
    return exported.text


def _refuse_frames(**arguments: object) -> None:
    for name, value in arguments.items():
        if hasattr(value, "columns"):
            raise InputError(name, "it is a DataFrame", "Give the DataFrame by name, as data=.")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("iso9806")
    if name in _CLASSES:
        return getattr(importlib.import_module(f"iso9806.{_CLASSES[name]}"), name)
    if name in _MODULES:
        return importlib.import_module(f"iso9806.{name}")
    raise AttributeError(f"module 'iso9806' has no attribute '{name}'")


def __dir__() -> list[str]:
    special = [name for name in globals() if name.startswith("__")]
    return sorted([*__all__, *_MODULES, *special, "__version__"])
