"""A million Monte Carlo trials on about 300 points, against plain loops in the same run.

`monte-carlo` is timed whole: set-up, checks against refits, draws and scatter. The loops are given
every advantage: they perturb the averaged points, not the samples, and start from the solution.
Last comes what the trials add to the whole command, tables included; `--commands` times only that.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from whole_commands import ROOT, least_times, seconds

from iso9806.pipeline import evaluate_prepared, fit_problems, screen_campaign
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806.uncertainty.assessment import assess
from iso9806_uncertainty.methods import MonteCarlo

# Of flow, G, Gd (relative), Tin, Tout, Ta (K) and the area.
ERRORS = np.array([0.005, 0.012, 0.02, 0.03, 0.03, 0.2, 0.001])[:, None]


def prepared(name):
    averaging = 260 if name == "evacuated-tube" else 220
    settings = {f"fitter.{fitter}.averaging": averaging for fitter in ("mlr", "nonlinear")}
    settings["evaluation.uncertainty"] = "monte-carlo"
    return screen_simulation(simulate(example(name)), settings)


def perturber(solution, per_point):
    points, data = solution.points, solution.points.data
    signals = (data.capacity_rate, data.conditions.g_hem, data.conditions.g_diffuse)
    rate, g, gd = (points.mean(signal) for signal in signals)
    t_in, t_out, t_amb = (points.mean(signal) for signal in (data.t_in, data.t_out, data.t_amb))
    random = np.random.default_rng(0)

    def perturbed():
        e = ERRORS * random.standard_normal((7, 1))
        if per_point:
            e = e + 0.05 * ERRORS * random.standard_normal((7, len(points)))
        inlet, outlet, diffuse = t_in + e[3], t_out + e[4], gd * (1 + e[2])
        power = rate * (1 + e[0]) * (outlet - inlet) / (1 + e[6])
        return power, g * (1 + e[1]) - diffuse, diffuse, (inlet + outlet) / 2 - t_amb - e[5]

    return perturbed


def lstsq_trial(solution, per_point):
    perturbed, points = perturber(solution, per_point), solution.points
    excess = 1 / np.cos(np.radians(points.mean(points.data.conditions.theta))) - 1

    def trial():
        power, beam, diffuse, dt = perturbed()
        matrix = np.column_stack([beam, -beam * excess, diffuse, -dt, -(dt**2), -points.rate])
        return np.linalg.lstsq(matrix, power)[0]

    return trial


def lmfit_trial(solution, per_point):
    import lmfit

    perturbed, points, free = perturber(solution, per_point), solution.points, solution.model.free
    conditions = points.data.conditions
    half_tangent = np.tan(np.radians(points.mean(conditions.theta)) / 2)
    angles = {"l": conditions.theta_l, "t": conditions.theta_t}
    angles = {axis: points.mean(np.abs(angle)) for axis, angle in angles.items()}
    nodes = {axis: [name for name in free if name.startswith(f"k_{axis}_")] for axis in angles}
    grids = {axis: [0, *(int(name[4:]) for name in nodes[axis]), 90] for axis in angles}
    start = lmfit.create_params(**{name: solution.values[name] for name in free})

    def modifier(v):
        if "kappa" in v:
            return 1 - half_tangent ** v["kappa"]
        k_l, k_t = (np.interp(angles[a], grids[a], [1, *map(v.get, nodes[a]), 0]) for a in angles)
        return k_l * k_t

    def residuals(parameters, power, beam, diffuse, dt):
        v = parameters.valuesdict()
        gain = v["eta0_b"] * (modifier(v) * beam + v["k_d"] * diffuse)
        return gain - v["a1"] * dt - v["a2"] * dt**2 - v["a5"] * points.rate - power

    return lambda: lmfit.minimize(residuals, start, args=perturbed(), calc_covar=False)


def best_time(work, repeats=3):
    """Elapsed and CPU seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return np.min(times, axis=0)


def peak_megabytes(name):
    evaluate_prepared(prepared(name))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    # First, since a child's peak starts from the size of its parent.
    for name in ("flat-plate", "evacuated-tube"):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            peak = pool.submit(peak_megabytes, name).result()
        print(
            f"| Peak memory of an evaluation with 10⁶ trials, {name} | {peak:.0f} MB | < 500 MB |"
        )
    cases = (
        ("linear", "flat-plate", False, lstsq_trial, 5000, 50),
        ("Ambrosetti", "ambrosetti", False, lmfit_trial, 200, 100),
        ("biaxial", "evacuated-tube", False, lmfit_trial, 50, 100),
        ("per-sample noise", "flat-plate", True, lstsq_trial, 5000, 4),
    )
    for label, name, noise, baseline, count, target in cases:
        (problem,) = fit_problems(prepared(name)).values()
        trial, method = baseline(problem.solution, noise), MonteCarlo(trials=10**6, noise=noise)
        loop = best_time(lambda trial=trial, count=count: [trial() for _ in range(count)])
        loop *= 10**6 / count
        fast = best_time(lambda method=method, problem=problem: assess(method, problem), 2)
        elapsed, cpu = loop / fast
        print(
            f"| 10⁶ trials, {label}, {len(problem.solution.points)} points, times as fast as the "
            f"{baseline.__name__.removesuffix('_trial')} loop "
            f"| {elapsed:.0f} ({fast[0]:.1f} s; by CPU time {cpu:.0f}, {fast[1]:.1f} s) "
            f"| ≥ {target} |",
            flush=True,
        )


def command():
    test = ROOT / "fixtures" / "flat-plate" / "test.toml"
    (problem,) = fit_problems(screen_campaign(test, {"fitter.mlr.averaging": 220})).values()
    trial = lstsq_trial(problem.solution, per_point=False)
    plain = ["evaluate", test, "--no-report", "--set", "fitter.mlr.averaging=220"]
    commands = {"gum": plain, "trials": [*plain, "--uncertainty", "monte-carlo"]}
    least_times(commands, 1)
    # A small difference of two long times: many rounds, each with its own run of the loop.
    loops, extras = [], []
    for _ in range(15):
        loops.append(best_time(lambda: [trial() for _ in range(10_000)], 1) * 100)
        extras.append(seconds(commands["trials"]) - seconds(commands["gum"]))
    loop, extra = np.median(loops, axis=0), np.median(extras, axis=0)
    elapsed, cpu = loop / extra
    print(
        f"| 10⁶ trials, linear, {len(problem.solution.points)} points, as the whole command's "
        f"extra time, times as fast as the lstsq loop | {elapsed:.0f} ({extra[0]:.2f} s; by CPU "
        f"time {cpu:.0f}, {extra[1]:.2f} s) | ≥ 80 |"
    )


if __name__ == "__main__":
    if "--commands" not in sys.argv:
        main()
    command()
