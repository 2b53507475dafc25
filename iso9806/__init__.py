"""Evaluate thermal performance tests of solar collectors to ISO 9806.

Plugins import from `iso9806.plugin`. Every other module is private and may change.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iso9806.errors import FitError, InputError, Iso9806Error, OutputError, PluginError

if TYPE_CHECKING:
    import pandas as pd

    from iso9806.results.result import Result

__all__ = [
    "FitError",
    "InputError",
    "Iso9806Error",
    "OutputError",
    "PluginError",
    "Result",
    "evaluate",
]


def evaluate(
    path: str | Path,
    fitters: Sequence[str] | None = None,
    uncertainty: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: "pd.DataFrame | None" = None,
    plugins: Sequence[str | Path] = (),
) -> "Result":
    """Evaluate the test that `path` describes. Writes nothing; `.to_dict()` is result.json.

    `overrides` maps dotted keys of test.toml to values. `data` stands in for the logger files,
    with the columns that `[data.columns]` names. `plugins` are single Python files to load.
    Raises `Iso9806Error` if it cannot be done.
    """
    from iso9806.pipeline import evaluate_prepared, screen_campaign, with_choices
    from iso9806.plugin.registry import load_registry

    settings = with_choices(overrides, fitters, uncertainty)
    return evaluate_prepared(
        screen_campaign(path, settings, frame=data, registry=load_registry(plugins))
    )


def __getattr__(name: str) -> Any:
    # On demand, so that importing the package, and with it `--help`, stays quick.
    if name == "Result":
        from iso9806.results.result import Result

        return Result
    raise AttributeError(f"module 'iso9806' has no attribute '{name}'")
