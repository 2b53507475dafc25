import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from iso9806.physics.fluids import WATER
from iso9806.simulation import example, simulate
from iso9806.simulation.exposure import expose

DAY = {"date": "2026-03-21", "hours": [14.5, 15], "t_in": 50, "sky": "changing", "gusts": 2}
ALL_TERMS = {"eta0_b": 0.8, "b0": 0.1, "k_d": 0.9, "a1": 8, "a2": 0.03, "a3": 1.5, "a4": 0.4}
ALL_TERMS |= {"a5": 9000, "a6": 0.02, "a7": 0.05, "a8": 2e-6}


def short(name="flat-plate", **changes):
    return example(name, {"days": {"1": DAY}, **changes})


def imbalance(p, s, t_mean, wind_reference=3, k_b=None):
    """a5 dTm/dt, with the equation written out again."""
    if k_b is None:
        k_b = 1 - p["b0"] * (1 / np.cos(np.radians(s["theta"])) - 1)
    dt, u = t_mean - s["t_amb"], s["wind"] - wind_reference
    sky = s["long_wave"] - 5.670374419e-8 * (s["t_amb"] + 273.15) ** 4
    power = p["eta0_b"] * (k_b * s["g_beam"] + p["k_d"] * s["g_diffuse"])
    power += -p["a1"] * dt - p["a2"] * dt**2 - p["a3"] * u * dt + p["a4"] * sky
    power += -p["a6"] * u * s["g_hem"] - p["a7"] * u * sky - p["a8"] * dt**4
    return power - s["mass_flow"] * WATER.heat_capacity(t_mean) * 2 * (t_mean - s["t_in"]) / 2.0


@pytest.mark.parametrize(
    ("standard", "wind_reference", "changes"),
    [("ISO 9806:2017", 3, {}), ("EN 12975-2:2006", 0, {"a7": 0, "a8": 0})],
)
def test_follows_an_ode_solver(standard, wind_reference, changes):
    p = ALL_TERMS | changes
    bench = short(parameters=p, standard=standard)
    fine = expose(short(step=0.1))[0]

    def slope(t, t_mean):
        now = {name: values[round(t * 10)] for name, values in fine.signals.items()}
        return imbalance(p, now, t_mean, wind_reference) / p["a5"]

    true = simulate(bench).true_signals["1"]
    t_mean = (true["t_in"] + true["t_out"]) / 2
    solved = solve_ivp(slope, (0, 1800), t_mean[:1], t_eval=fine.logged_seconds, max_step=1)
    assert np.ptp(t_mean) > 1.5
    assert t_mean == pytest.approx(solved.y[0], abs=1e-3)


@pytest.mark.parametrize("a5", [0, 1e-3])
def test_without_capacity_every_instant_is_steady(a5):
    true = simulate(short(parameters=ALL_TERMS | {"a5": a5})).true_signals["1"]
    assert imbalance(ALL_TERMS, true, (true["t_in"] + true["t_out"]) / 2) == pytest.approx(
        0, abs=1e-3
    )


@pytest.mark.parametrize(("hours", "side"), [([8, 9], "k_t_neg"), ([15, 16], "k_t")])
def test_a_signed_modifier_tells_morning_from_afternoon(hours, side):
    p = {key: value for key, value in ALL_TERMS.items() if key != "b0"} | {"a5": 0, "kappa": 3}
    p |= {"k_t": [1, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1, 0.5, 0], "k_t_neg": [*np.linspace(1, 0, 10)]}
    changes = {"iam": {"longitudinal": "ambrosetti", "transversal": "piecewise"}, "parameters": p}
    simulation = simulate(short(signed=["transversal"], **changes, **{"days.1.hours": hours}))
    true = simulation.true_signals["1"]
    k_b = np.interp(abs(true["theta_t"]), range(0, 91, 10), p[side])
    k_b *= 1 - np.tan(np.radians(abs(true["theta_l"])) / 2) ** 3
    left = imbalance(p, true, (true["t_in"] + true["t_out"]) / 2, k_b=k_b)
    assert left == pytest.approx(0, abs=1e-4)
    assert simulation.description["model"]["signed"] == ["transversal"]


def test_the_true_power_by_hand():
    rows = simulate(short()).truth["src"]
    power = {(row["sky"], row["delta_t"]): row["power"] for row in rows}
    assert power["blue", 0] == pytest.approx(2 * 0.74 * (850 + 0.93 * 150))
    assert power["hazy", 50] == pytest.approx(2 * (0.74 * (440 + 0.93 * 260) - 180 - 30))
    assert power["grey", 70] == 0


def test_the_disturbance_is_what_the_equation_leaves():
    changes = {"disturbance": {"power": 8, "correlation_time": 60}, "days.1.hours": [8, 16]}
    first = simulate(short(parameters=ALL_TERMS | {"a5": 0}, **changes))
    left = [
        imbalance(ALL_TERMS, true, (true["t_in"] + true["t_out"]) / 2)
        for true in (first.true_signals["1"], first.again(1).true_signals["1"])
    ]
    assert np.std(left) == pytest.approx(8, rel=0.1)
    assert np.corrcoef(left[0][6:], left[0][:-6])[0, 1] == pytest.approx(np.exp(-1), abs=0.1)
    assert abs(np.corrcoef(left)[0, 1]) < 0.15


def sun(simulation):
    site, description = simulation.bench.site, simulation.description
    time = pd.DatetimeIndex(simulation.frame["time"]).tz_localize(description["data"]["timezone"])
    found = pvlib.solarposition.get_solarposition(time, site.latitude, site.longitude)
    return found["apparent_zenith"].to_numpy(), found["azimuth"].to_numpy()


@given(st.floats(-55, 55), st.floats(-180, 180), st.sampled_from([None, -3.5, 5.75]))
def test_the_clock_and_the_sun_agree_at_any_site(latitude, longitude, utc_offset):
    site = {"latitude": latitude, "longitude": longitude}
    changes = {"utc_offset": utc_offset, "days.1.hours": [12, 13], "log_step": 1800, "step": 600}
    simulation = simulate(short(site=site, **changes))
    zenith, azimuth = sun(simulation)
    expected = pvlib.irradiance.aoi(40, 180, zenith, azimuth)
    assert simulation.true_signals["1"]["theta"] == pytest.approx(expected, abs=0.02)
    assert np.sin(np.radians(zenith[0])) * np.sin(np.radians(azimuth[0])) == pytest.approx(
        0, abs=3e-3
    )


@pytest.mark.parametrize(
    ("changes", "theta"),
    [
        ({"mounting": {"tracking": "two-axis"}}, 0),
        ({"days.1.incidence": 50, "sensors.theta": {}}, 50),
        ({"mounting": {"tracking": "azimuth", "tilt": 20}}, None),
        ({"mounting": {"tracking": "single-axis", "tilt": 20, "azimuth": 170}}, None),
    ],
)
def test_trackers(changes, theta):
    simulation = simulate(short(**changes))
    true, (zenith, azimuth) = simulation.true_signals["1"], sun(simulation)
    on_the_plane = pvlib.irradiance.aoi(true["tilt"], true["azimuth"], zenith, azimuth)
    if theta is None and simulation.bench.mounting.tracking == "azimuth":
        theta = zenith - 20
    elif theta is None:
        theta = pvlib.tracking.singleaxis(zenith, azimuth, 20, 170, backtrack=False)["aoi"]
    assert true["theta"] == pytest.approx(theta, abs=0.02)
    assert true["theta"] == pytest.approx(on_the_plane, abs=0.02)


def test_weather_does_not_depend_on_the_steps_or_on_other_days():
    usual = simulate(short()).true_signals["1"]
    more = {"days.0": DAY | {"date": "2026-03-01"}, "log_step": 5, "step": 0.7}
    other = simulate(short(**more)).true_signals["1"]
    for name in ("g_hem", "wind", "t_in", "t_out"):
        assert other[name][::2] == pytest.approx(usual[name], abs=2e-3)


def test_skies_and_night():
    def day(sky, hours=(11, 13)):
        return simulate(short(**{"days.1.sky": sky, "days.1.hours": hours})).true_signals["1"]

    assert (day("clear")["g_diffuse"] < 0.15 * day("clear")["g_hem"]).all()
    assert np.ptp(day("changing")["g_beam"]) > 600
    assert day("overcast")["g_beam"].max() == 0 < 150 < day("overcast")["g_diffuse"].min()
    whole = day("changing", (0, 24))
    assert whole["g_hem"][0] == whole["g_hem"].min() == 0


def test_cover_removal_rises_with_the_time_constant():
    simulation = simulate(example("steady-state"))
    true = simulation.true_signals["cover"]
    assert true["g_hem"][:61].max() == 0 < 1000 < true["g_hem"][61:].min()
    missing = true["t_rise"][100:].mean() - true["t_rise"]
    time_constant = 60 / np.log(missing[62] / missing[68])
    assert time_constant == pytest.approx(9500 / (2 * 0.02 * 4183 + 3.7), rel=0.02)
    period, last = simulation.description["cover_removal"], simulation.frame["time"].iloc[-1]
    assert (period["to"], period["to"] - period["from"]) == (last, pd.Timedelta(minutes=24))
