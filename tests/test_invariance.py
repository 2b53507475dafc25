"""Changes to how a campaign is written down must leave its result alone."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iso9806
from iso9806.pipeline import evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import FIXTURES

SOURCE = FIXTURES / "flat-plate"
few = settings(max_examples=4)


def figures(result):
    parameters = result.fit.parameters.values()
    return [result.samples.used, *(p.value for p in parameters), *(p.u or 0 for p in parameters)]


@pytest.fixture(scope="module")
def reference():
    return figures(iso9806.evaluate(SOURCE))


@pytest.fixture(scope="module")
def frame():
    return pd.concat([pd.read_csv(file) for file in sorted(SOURCE.glob("day-*.csv"))])


def evaluated(folder, pieces, overrides=None):
    shutil.copy(SOURCE / "test.toml", folder)
    for number, piece in enumerate(pieces):
        piece.to_csv(folder / f"day-{number}.csv", index=False)
    return figures(iso9806.evaluate(folder, overrides=overrides))


@few
@given(seed=st.integers(0, 999))
def test_splitting_and_ordering_files(tmp_path_factory, frame, reference, seed):
    random = np.random.default_rng(seed)
    rows = np.split(np.arange(len(frame)), np.unique(random.integers(1, len(frame), 6)))
    pieces = [frame.iloc[rows[index]] for index in random.permutation(len(rows))]
    assert evaluated(tmp_path_factory.mktemp("a b ñ"), pieces) == pytest.approx(reference, rel=1e-9)


def test_units(tmp_path, frame, reference):
    changes = {
        "t_in": ("K", frame["t_in"] + 273.15),
        "t_out": ("°F", frame["t_out"] * 1.8 + 32),
        "volume_flow": ("m³/h", frame["volume_flow"] * 0.06),
        "g_hem": ("kW/m²", frame["g_hem"] / 1000),
        "wind": ("km/h", frame["wind"] * 3.6),
    }
    converted = frame.assign(**{name: values for name, (_, values) in changes.items()})
    overrides = {f"data.columns.{name}.unit": unit for name, (unit, _) in changes.items()}
    assert evaluated(tmp_path, [converted], overrides) == pytest.approx(reference, rel=1e-6)


@pytest.mark.parametrize(
    "zone", ["UTC", "Pacific/Kiritimati", "America/Anchorage", "Asia/Kathmandu"]
)
def test_time_zone_also_where_the_days_cross_midnight(tmp_path, frame, reference, zone):
    local = pd.to_datetime(frame["time"]).dt.tz_localize("+01:00").dt.tz_convert(zone)
    moved = frame.assign(time=local.dt.tz_localize(None))
    assert evaluated(tmp_path, [moved], {"data.timezone": zone}) == pytest.approx(
        reference, rel=1e-9
    )


def test_doubling_area_and_flow(tmp_path, frame, reference):
    doubled = frame.assign(volume_flow=2 * frame["volume_flow"])
    found = evaluated(tmp_path, [doubled], {"collector.gross_area": 4.0})
    assert found == pytest.approx(reference, rel=1e-7)


@pytest.mark.parametrize("first_day", ["2026-03-27", "2026-10-23"])
def test_a_logger_clock_that_changes_for_daylight_saving_in_mid_sequence(tmp_path, first_day):
    # Europe's clocks change at 01:00 UTC, which is solar noon at 165° east.
    dates = pd.date_range(first_day, periods=5).strftime("%Y-%m-%d")
    days = {
        f"days.{name}.date": d for name, d in zip(("1", "2", "3a", "3b", "4"), dates, strict=True)
    }
    simulation = simulate(example("flat-plate", days | {"site.longitude": 165, "utc_offset": 0}))
    local = simulation.frame["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")
    (tmp_path / "test.toml").write_bytes(simulation.files()["test.toml"])
    simulation.frame.assign(time=local.dt.tz_localize(None)).to_csv(tmp_path / "day-all.csv")
    found = iso9806.evaluate(tmp_path, overrides={"data.timezone": "Europe/Berlin"})
    expected = evaluate_prepared(screen_simulation(simulation))
    assert figures(found) == pytest.approx(figures(expected), rel=1e-7)


@pytest.mark.parametrize(
    "bench",
    [
        {"site.longitude": 179.9, "utc_offset": -12},
        {"site.longitude": -172, "utc_offset": 13},
        {"mounting.tilt": 0, "site.latitude": 5},
        {"mounting.tilt": 90, "site.latitude": 62},
        {"mounting.azimuth": 0, "site.latitude": -35},
    ],
)
def test_the_truth_is_found_at_any_site_and_tilt(bench):
    simulation = simulate(example("flat-plate", bench))
    result = evaluate_prepared(screen_simulation(simulation))
    for name, tolerance in {"eta0_b": 0.002, "b0": 0.006, "k_d": 0.01, "a1": 0.06}.items():
        truth = simulation.truth["parameters"][name]
        assert result.fit.parameters[name].value == pytest.approx(truth, abs=tolerance)
    assert not [f for f in result.findings if f.kind == "diagnostic"]
