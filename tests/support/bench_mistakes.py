"""Random simulated campaigns whose collector is not the fitted equation, and mistakes to plant."""

from datetime import date, timedelta

import numpy as np

from iso9806.pipeline import evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation

COLLECTORS = ("flat-plate", "evacuated-tube", "wisc", "five-node", "steady-state")
GRAZ = {"time": "timestamps_UTC", "dni": "rd_dni", "ghi": "rd_ghi", "t_amb": "te_amb"}
# Days of May 2017 in Graz.
CLEAR, SUNNY, CLOUDY = (19, 26, 28, 29), (2, 6, 10, 11, 22, 25), (4, 12, 14, 21, 23, 27, 30)


def campaign(seed, collector="flat-plate", graz=None, short=False):
    """The example's name and its settings. `graz` is the path of that month's weather."""
    random = np.random.default_rng(seed)
    draw = random.uniform
    declared = float(random.choice([0.5, 1, 1.5]))
    settings = {"seed": seed, "step": 10, "draw_systematic": True}
    settings |= {"disturbance.power": draw(0.5, 2), "loop.inlet_drift": draw(0.03, 0.3)}
    for name, u, unit in (
        ("t_in", 0.025, "K"), ("t_out", 0.025, "K"), ("t_amb", 0.25, "K"),
        ("volume_flow", 0.6, "%"), ("g_hem", 1.4, "%"), ("g_diffuse", 1.6, "%"),
    ):  # fmt: skip
        settings[f"sensors.{name}.systematic"] = f"{u * declared:.4f} {unit}"
    for name in ("t_in", "t_out", "g_hem", "g_diffuse"):
        settings[f"sensors.{name}.lag"] = draw(2, 8)
    settings["sensors.g_hem.cosine_error"] = draw(-0.01, 0.01)
    if collector == "five-node":
        settings |= {"model": "five-node", "construction.segments": 8}
        settings["construction.absorber.emittance"] = draw(0.04, 0.15)
    else:
        settings["parts"] = int(random.integers(4, 11))
    if collector in ("flat-plate", "steady-state"):
        truth = {"b0": draw(0.08, 0.2), "a1": draw(3, 4.5), "a5": draw(5000, 12000)}
        truth |= {"a3": draw(0.02, 0.12), "a4": draw(0.02, 0.1), "a6": draw(0, 0.004)}
        settings |= {f"parameters.{name}": value for name, value in truth.items()}
    if collector == "steady-state":
        settings["loop.inlet_drift"] = 0.02
        return collector, settings

    name = "flat-plate" if collector == "five-node" else collector
    days = example(name).days
    if graz:
        first = random.choice(CLEAR, 2, replace=False).tolist()
        others = random.permutation([d for d in CLEAR + SUNNY if d not in first]).tolist()
        chosen = {"1": first[0], "1a": first[0], "1b": first[1], "2": random.choice(CLOUDY)}
        dates = {key: date(2017, 5, chosen.get(key) or others.pop()) for key in days}
        settings |= {"weather": GRAZ | {"file": str(graz), "t_amb_unit": "K"}}
        settings |= {"site.latitude": 47.047, "site.longitude": 15.436}
    else:
        start = date(2026, 3, 1) + timedelta(int(random.integers(200)))
        dates = {key: start + timedelta(2 * number) for number, key in enumerate(days)}
        settings["site.latitude"] = draw(25, 50)
    if collector != "evacuated-tube":
        settings["mounting.tilt"] = int(random.integers(30, 46))
    for key in days:
        own = {"date": dates[key], "net_long_wave": draw(-120, -50), "t_amb": draw(17, 23)}
        own["wind"] = draw(1.5, 3.2)
        if key[0] != "1":
            half = (0.9 if key[0] == "3" else 1.65) if short else draw(2.5, 5)
            middle = 12 + short * draw(-1, 1)
            own["hours"] = [middle - half, middle + half]
        elif key == "1":
            own["hours"] = [7.3, 14.2] if short else [7, 17]
        settings |= {f"days.{key}.{setting}": value for setting, value in own.items()}
    return name, settings


def fault(kind, size=None, *signals, **when):
    return {"faults": [{"kind": kind, "size": size, "signals": list(signals), **when}]}


SUN = ("g_hem", "g_diffuse")
ANGLE = {"clock", "azimuth"}
# Name: the rules that name it, its unit, rising sizes, and the settings for a size and a day.
MISTAKES = {
    "clock or time zone": (
        {"clock"}, "min", (10, 20, 30, 60), lambda x, day: fault("clock-offset", 60 * x)),
    "azimuth": (
        ANGLE, "°", (3, 6, 10, 20), lambda x, day: {"test.mounting.azimuth": 180 + x}),
    "tilt": (
        {"tilt"}, "°", (8, 15, 25), lambda x, day: {"tilt": x}),
    "DNI as the beam": (
        {"irradiance-column"}, "", (1,), lambda x, day: fault("wrong-column", None, "g_beam")
        | {"sensors.g_hem": None, "sensors.g_beam": {"systematic": "1.4 %", "random": "1.5 W/m2"}}),
    "horizontal as in-plane": (
        {"irradiance-column", "tilt", "pyranometer-alignment"}, "", (1,),
        lambda x, day: fault("wrong-column", None, *SUN)),
    "pyranometer turned": (
        {"pyranometer-alignment"}, "°", (1, 2, 3, 4), lambda x, day: fault("turned", x)),
    "pyranometer shaded or dewy for 40 min": (
        {"odd-period"}, "%", (3, 5, 10, 30),
        lambda x, day: fault("scale", -abs(x) / 100, *SUN, day=day, after=90, minutes=40)),
    "pyranometer soiled on one day": (
        {"odd-day"}, "%", (2, 3, 5, 8),
        lambda x, day: fault("scale", -abs(x) / 100, *SUN, day=day)),
    "irradiance logger's clock": (
        {"logger-lag"}, "s", (30, 60, 90, 150), lambda x, day: fault("delay", x, *SUN)),
    "collector shaded for the first 90 min of every day": (
        {"odd-period"}, "%", (3, 5, 10, 25),
        lambda x, day: fault("gain", -abs(x) / 100, minutes=90)),
    "condensation for 2 h of one day": (
        {"odd-period"}, "%", (3, 5, 8, 15),
        lambda x, day: fault("gain", -abs(x) / 100, day=day, minutes=120)),
    "dirty cover on one day": (
        {"odd-day"}, "%", (2, 3, 5, 8), lambda x, day: fault("gain", -abs(x) / 100, day=day)),
    "wet insulation on a hot day": (
        {"odd-day"}, "%", (10, 20, 30, 50), lambda x, day: fault("loss", abs(x) / 100, day="3b")),
    "air sensor in the sun": (
        {"air-sensor"}, "K", (1, 2, 3, 6), lambda x, day: fault("sunlit", abs(x), "t_amb")),
    "outlet offset": (
        {"temperature-offset"}, "K", (0.2, 0.3, 0.4, 0.6),
        lambda x, day: fault("offset", x, "t_out")),
    "flow meter off on one day": (
        {"odd-day"}, "%", (2, 4, 6, 10),
        lambda x, day: fault("scale", x / 100, "volume_flow", day=day)),
    "flow too high throughout": (
        {"implausible-result", "flow-unit"}, "%", (10, 15, 20, 30),
        lambda x, day: fault("scale", abs(x) / 100, "volume_flow")),
    "air bubbles at the outlet": (
        {"odd-period"}, "K", (0.5, 1, 2, 3),
        lambda x, day: fault("offset", abs(x), "t_out", day=day, every=15, minutes=1.5)),
    "IAM is Ambrosetti's, b0 is fitted": (
        {"iam-shape"}, "κ", (3, 2.6, 2.2, 1.8), lambda x, day: {"iam": "ambrosetti"}
        | {"parameters.b0": None, "parameters.kappa": abs(x), "test.model.iam": "b0"}),
}  # fmt: skip


def simulated(name, settings, planted=()):
    """A planted `tilt` is by how much the stated one is off."""
    settings = settings | dict(planted)
    if error := settings.pop("tilt", 0):
        settings["test.mounting.tilt"] = settings["mounting.tilt"] + error
    settings = {k: v for k, v in settings.items() if v is not None or k.count(".") == 1}
    if settings.get("sensors.g_hem", 1) is None:
        settings = {k: v for k, v in settings.items() if not k.startswith("sensors.g_hem.")}
    if settings.get("parameters.b0", 1) is None:
        del settings["parameters.b0"]
    return simulate(example(name, settings))


def first_days(seed, name, settings):
    """One or two of the campaign's days."""
    days = list(example(name).days)
    usable = [day for day in days if day != "cover"]
    kept = (usable * 2)[seed // 10 % len(usable) :][: 1 + seed // 5 % 2]
    return simulated(name, settings, {f"days.{day}": None for day in days if day not in kept})


def evaluate(simulation, overrides=None):
    return evaluate_prepared(screen_simulation(simulation, overrides))


def suspected(checked):
    return [f for f in checked.findings if f.kind == "diagnostic" and f.status == "warning"]
