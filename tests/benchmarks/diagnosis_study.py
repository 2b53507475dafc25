"""How often the diagnosis questions a sound test, and from what size it names each mistake.

Run in tests/: python -m benchmarks.diagnosis_study [sound|partial|mistakes|logs] [FIRST_SEED COUNT]
Two campaigns in three have the measured sky of Graz, if the shared data are present.
"""

import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from iso9806.physics.lag import lagged
from iso9806.pipeline import check_prepared, screen_campaign
from iso9806.simulation import exposure
from iso9806.simulation.screened import screen_simulation
from support.bench_mistakes import (
    COLLECTORS,
    MISTAKES,
    campaign,
    evaluate,
    first_days,
    simulated,
    suspected,
)

DATA = Path(__file__).parents[3] / "shared" / "data"
GRAZ = DATA / "measured" / "graz-field" / "2017-05.csv"


def drawn(seed, collector):
    graz = GRAZ if seed % 3 and GRAZ.exists() else None
    return campaign(seed, collector, graz, short=seed % 4 == 0)


def sound(seeds, partial=False):
    """A partial campaign is one or two of its days, and is checked, not evaluated."""
    tried, questioned, warned = Counter(), Counter(), Counter()
    for seed in seeds:
        collector = COLLECTORS[seed % len(COLLECTORS)]
        name, settings = drawn(seed, collector)
        simulation = first_days(seed, name, settings) if partial else simulated(name, settings)
        result = check_prepared(screen_simulation(simulation)) if partial else evaluate(simulation)
        findings = [f for f in suspected(result) if f.rule != "unused-samples"]
        tried[collector] += 1
        questioned[collector] += bool(result.open_questions)
        warned[collector] += bool(findings)
        for f in findings:
            print(seed, collector, f.rule, "open" * f.open, f.message[:200], file=sys.stderr)
    print("| collector | campaigns | with an open question | with any finding |\n|---|---|---|---|")
    for name in tried:
        print(f"| {name} | {tried[name]} | {questioned[name]} | {warned[name]} |")


def mistakes(seeds, only=""):
    """Flat plates; the day and, where it can, the sign change from seed to seed."""
    print(f"| mistake | size: named rightly / any finding, of {len(seeds)} |\n|---|---|")
    for mistake, (rules, unit, sizes, plant) in MISTAKES.items():
        if only not in mistake:
            continue
        cells = []
        for size in sizes:
            named = noticed = 0
            for seed in seeds:
                planted = plant(size * (-1) ** (seed // 2), ("1", "3a", "3b", "4")[seed % 4])
                simulation = simulated(*drawn(seed, "flat-plate"), planted)
                found = suspected(check_prepared(screen_simulation(simulation)))
                right = [f for f in found if rules & {f.rule, *f.alternatives}]
                named, noticed = named + bool(right), noticed + bool(found)
                if len(found) > len(right):
                    print(mistake, size, seed, [f.rule for f in found], file=sys.stderr)
            cells.append(f"{size:g} {unit}: " * bool(unit) + f"{named}/{noticed}")
            if named == len(seeds):
                break
        print(f"| {mistake} | {'; '.join(cells)} |", flush=True)


def edits(log, samples, day):
    """Name: the rules that name it, and the signals with the mistake; 2.3 m² of flat plate."""
    s, hour = log.signals, 12 + samples.geometry.hour_angle / 15
    per_watt = (s["volume_flow"] > 1e-5) / np.maximum(samples.capacity_rate, 10)
    beam, sun = s["g_hem"] - s["g_diffuse"], ("g_hem", "g_diffuse")

    def heat(watts):
        return {"t_out": s["t_out"] + lagged(watts * per_watt, 10, 70)}

    def dimmed(share):
        return {name: s[name] * (1 - share) for name in sun}

    gain, loss = 0.72 * s["g_hem"], 4.2 * samples.conditions.delta_t
    aside = np.tan(np.radians(samples.geometry.theta_t.clip(-85, 85)))
    days, periods = {"odd-day"}, {"odd-period"}
    return {
        "dirty cover": (days, heat(-0.06 * gain * day)),
        "soiled pyranometer": (days, dimmed(0.05 * day)),
        "flow low": (days, {"volume_flow": s["volume_flow"] * (1 - 0.06 * day)}),
        "wet insulation": (days, heat(-0.25 * loss * day)),
        "condensation": (periods, heat(-0.08 * gain * day * (hour < 10))),
        "mast": (periods, {"g_hem": s["g_hem"] - 0.8 * beam * day * (abs(hour - 13) < 0.3)}),
        "bubbles": (periods, {"t_out": s["t_out"] + 3 * day * (log.time % 900 < 90)}),
        "dew": (periods, dimmed(0.1 * (hour < 9))),
        "morning shade": (periods, heat(-0.25 * 0.72 * beam * (hour < 9.5))),
        "outlet low": ({"temperature-offset"}, {"t_out": s["t_out"] - 0.4}),
        "sun stamped late": ({"logger-lag"}, {name: np.roll(s[name], 9) for name in sun}),
        "turned": ({"pyranometer-alignment"}, {"g_hem": s["g_hem"] - 0.07 * beam * aside}),
        "air": ({"air-sensor"}, {"t_amb": s["t_amb"] + lagged(s["g_hem"], 10, 120) / 200}),
    }


def logs(only=""):
    """Cuts of the three real-sky tests, and mistakes written into copies of their logs."""
    tally = Counter()
    for name in ("may", "march", "june"):
        context = screen_campaign(DATA / "real-sky" / name).screening.context
        log, samples = context.log, context.samples
        date = np.unique(log.time // 86400, return_inverse=True)[1]
        days = [date == number for number in range(date.max() + 1)]
        solar = samples.geometry.hour_angle / 15

        def tried(group, label, wanted, log, context=context, name=name):
            if only not in f"{group} {label}":
                return
            found = suspected(check_prepared(screen_campaign(context.campaign, log=log)))
            named = {rule for f in found for rule in (f.rule, *f.alternatives)}
            good = all(rules & named for rules in wanted) and len(found) <= len(wanted)
            tally[group, good] += 1
            if not good:
                told = [(f.rule, f.open, f.message[:110]) for f in found]
                print(name, group, label, told, file=sys.stderr)

        cuts = {f"day {n}": day for n, day in enumerate(days)}
        cuts |= {f"days {n - 1}, {n}": days[n - 1] | days[n] for n in range(len(days))}
        cuts |= {f"noon {at:+} h": abs(solar - at) < 1.7 for at in (-2, 0, 2)}
        for label, kept in cuts.items():
            signals = {key: values[kept] for key, values in log.signals.items()}
            tried("sound cut", label, [], replace(log, time=log.time[kept], signals=signals))
        for number, day in enumerate(days * (name != "may")):
            planted = edits(log, samples, day)
            is_hot = np.median(samples.conditions.delta_t[day & (abs(solar) < 2)]) > 20
            for label, (rules, signals) in list(planted.items())[: 7 if number else None]:
                if is_hot or label != "wet insulation":
                    edited = replace(log, signals=log.signals | signals)
                    tried("one mistake", f"{label}, day {number}", [rules], edited)
            first = ("soiled pyranometer", "flow low", "mast")[number % 3]
            second = ("outlet low", "air", "morning shade")[number // 2]
            (a, some), (b, others) = planted[first], planted[second]
            edited = replace(log, signals=log.signals | some | others)
            tried("two mistakes", f"{first}, day {number}; {second}", [a, b], edited)
    for group in dict.fromkeys(group for group, _ in tally):
        print(f"{group}: {tally[group, True]} right, {tally[group, False]} not")


def main(part="", first=1000, count=0, only=""):
    exposure.read_weather = cache(exposure.read_weather)

    def seeds(usual):
        return range(int(first), int(first) + (int(count) or usual))

    if part in ("", "sound"):
        sound(seeds(100))
    if part in ("", "partial"):
        sound(seeds(100), partial=True)
    if part in ("", "mistakes"):
        mistakes(seeds(4), only)
    if part in ("", "logs") and DATA.exists():
        logs(only)


if __name__ == "__main__":
    main(*sys.argv[1:])
