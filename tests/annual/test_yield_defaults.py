"""`iso9806 yield` gives the figures of the data sheet, unless it is told otherwise."""

import shutil
from importlib import resources

import pytest

import iso9806
from iso9806.annual.stated_yield import installation_of
from iso9806.errors import InputError
from iso9806.report.for_planners import result_yield
from support import FIXTURES


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    file = tmp_path_factory.mktemp("weather") / "site.csv"
    return shutil.copy(str(resources.files("pvlib") / "data" / "703165TY.csv"), file)


@pytest.fixture(scope="module")
def result(weather):
    stated = {"weather": [str(weather)], "tilt": 60, "albedo": 0.5, "temperatures": [40]}
    return iso9806.evaluate(FIXTURES / "flat-plate", overrides={"yield": stated})


def test_without_options_the_figures_are_those_of_the_report(result, weather):
    (site,) = result_yield(result, None, None, {}).sites
    assert (site.weather, site.tilt, site.albedo) == ("site.csv", 60, 0.5)
    (again,) = result_yield(result, weather, None, {}).sites
    assert list(again.output) == ["40"]
    assert again.output["40"].value == pytest.approx(site.output["40"].value)


@pytest.mark.parametrize(("temperatures", "mounting"), [([50], {}), (None, {"tilt": 30})])
def test_another_mounting_or_temperature_asks_for_the_weather(result, temperatures, mounting):
    with pytest.raises(InputError, match=r"site\.csv"):
        result_yield(result, None, temperatures, mounting)


def test_another_mount_does_not_inherit_the_angles(result):
    tracked = installation_of(result, {"tracking": "single-axis", "albedo": None})
    assert (tracked.tilt, tracked.albedo) == (None, 0.5)
    assert installation_of(result, {"tracking": "fixed"}).tilt == 60
