"""The yield that a report and its data sheet state: at the sites of `[yield]` in test.toml."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from iso9806.annual.gross_yield import needed_signals
from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.site_yield import site_yield
from iso9806.annual.weather_files import bundled_weather, read_weather
from iso9806.annual.weather_year import WeatherYear
from iso9806.description.bench import CollectorSettings, Mounting
from iso9806.description.campaign import Campaign
from iso9806.description.family import YieldSettings
from iso9806.errors import InputError
from iso9806.inputs import InputFile, read_bytes, record
from iso9806.results.origin import Origin
from iso9806.results.result import Result
from iso9806.results.site_records import SiteYield
from iso9806.settings import validate
from iso9806.wording import phrase


class StatedYield(NamedTuple):
    sites: list[SiteYield]
    omissions: list[str]
    """Why a site has no figures."""


def read_sites(campaign: Campaign) -> dict[InputFile, WeatherYear]:
    """The weather files that `[yield]` names."""
    years: dict[InputFile, WeatherYear] = {}
    for name in campaign.description.annual_yield.weather:
        path = campaign.folder / name
        content = read_bytes(path)
        file = record(path, content, campaign.folder, "weather")
        if any(file.sha256 == other.sha256 for other in years):
            cause = f"the weather in '{name}' is listed twice"
            raise InputError(campaign.place("yield.weather"), cause, "Keep one of the two.")
        years[file] = read_weather(path, content)
    return years


def stated_yield(result: Result, years: Sequence[WeatherYear]) -> StatedYield:
    settings, item, installation = yield_settings(result), _item(result), installation_of(result)
    collector, stated = result.collector(), StatedYield([], [])
    for year in years:
        if lacking := [signal for signal in needed_signals(collector) if signal in year.lacking]:
            stated.omissions.append(
                phrase(
                    "No annual output is stated for {place}: this collector's output depends on a "
                    "quantity that the weather data lack ({signals}).",
                    place=year.name,
                    signals=", ".join(lacking),
                )
            )
            continue
        plane = on_plane(year, installation)
        stated.sites.append(
            site_yield(result.fit, collector, item.gross_area, plane, settings.temperatures)
        )
    return stated


def printed_yield(result: Result) -> StatedYield:
    """The yield that the result holds or, if the test names no weather, that of the example year.

    The latter is computed only for printing, which keeps an evaluation without a report quick.
    """
    if yield_settings(result).weather:
        return StatedYield(result.annual_yield, result.annual_yield_omissions)
    if not result.fit.iam and installation_of(result).tracking != "two-axis":
        note = phrase("No annual output is stated, since the test did not determine the IAM.")
        return StatedYield([], [note])
    # From what is stored alone, so that a verification prints the same.
    return stated_yield(result._with_origin(Origin()), [bundled_weather()])


def yield_settings(result: Result) -> YieldSettings:
    return YieldSettings.model_validate(result.provenance.settings.get("yield", {}))


def installation_of(result: Result, changes: Mapping[str, Any] | None = None) -> Installation:
    """The mounting that `[yield]` states. A value in `changes` overrides it, unless None."""
    settings = yield_settings(result)
    mounting = Mounting.model_validate(result.provenance.settings.get("mounting", {}))
    tracking = settings.tracking_of(_item(result).kind, mounting.tracking)
    stated = settings.model_dump(include=set(Installation.model_fields), exclude_none=True)
    given = {key: value for key, value in (changes or {}).items() if value is not None}
    if given.get("tracking", tracking) != tracking:
        # The angles of one kind of mount mean something else on another.
        stated = {key: value for key, value in stated.items() if key not in ("tilt", "azimuth")}
    defaults = {"tubes": mounting.tubes, "tracking": tracking}
    return validate(Installation, defaults | stated | given, "yield")


def _item(result: Result) -> CollectorSettings:
    return CollectorSettings.model_validate(result.provenance.settings["collector"])
