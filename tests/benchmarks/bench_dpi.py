"""`dpi` beside the algorithm of Rodríguez-Muñoz et al. 2021, and its growth with the samples.

Then the commands that use it, beside those that do not; `--commands` times only these.
"""

import math
import sys
import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits
from whole_commands import TEST, least_times

from iso9806.fitting.solving import solve_once
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.search import starting_points


def paper_power(parameters, stretches):
    """Eq. 5 to 8: trapezoid steps by fixed-point iteration from an Euler step."""
    eta0, b0, k_d, a1, a2, a5 = parameters.tolist()

    def rate(row, t_mean):
        _, g_beam, g_diffuse, theta, t_amb, t_in, flow, _ = row
        k_b = max(1 - b0 * (1 / math.cos(theta) - 1), 0)
        gain, excess = eta0 * (k_b * g_beam + k_d * g_diffuse), t_mean - t_amb
        return (gain - a1 * excess - a2 * excess**2 - 2 * flow * (t_mean - t_in)) / a5

    power = []
    for rows in stretches:
        before, t_mean = rows[0], rows[0][7]
        for row in rows:
            step, old_rate = row[0] - before[0], rate(before, t_mean)
            new, previous = t_mean + step * old_rate, math.inf
            while abs(new - previous) > 1e-6:
                new, previous = t_mean + step / 2 * (old_rate + rate(row, new)), new
            before, t_mean = row, new
            power.append(2 * row[6] * (t_mean - row[5]))
    return np.array(power)


def paper_fit(points, starts):
    """Eq. 9 to 11: Gauss–Newton with central differences; the best of the starts wins."""
    data, conditions = points.data, points.data.conditions
    sun = conditions.g_beam, conditions.g_diffuse, np.radians(conditions.theta)
    loop = data.t_amb, data.t_in, data.capacity_rate, data.t_mean
    table = np.column_stack([data.elapsed, *sun, *loop])
    stretches = [table[part].tolist() for part in data.stretches]

    def predict(parameters):
        return points.mean(paper_power(parameters, stretches))

    found = []
    for parameters in starts:
        change = math.inf
        while np.abs(change / parameters).max() > 1e-5:
            steps = np.diag(1e-4 * parameters)
            jacobian = np.column_stack(
                [(predict(parameters + h) - predict(parameters - h)) / (2 * h.sum()) for h in steps]
            )
            residuals = points.power - predict(parameters)
            change = np.linalg.solve(jacobian.T @ jacobian, jacobian.T @ residuals)
            parameters = parameters + change
        found.append((residuals @ residuals, parameters))
    return min(found, key=lambda pair: pair[0])[1]


def timed(work, repeats=3):
    """The least CPU time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    campaign = screen_simulation(simulate(example("flat-plate")))
    data, model = campaign.data, campaign.model
    points = data.points(30)
    slow, expected = timed(lambda: paper_fit(points, starting_points(model, points, 10)), 1)
    for label, fitter in (
        ("the paper's step and initial state", Dpi(step=10, initial_state="measured")),
        ("its defaults", Dpi()),
    ):
        fast, solution = timed(lambda fitter=fitter: solve_once(fitter, data, model))
        apart = np.abs(solution.vector / expected - 1).max()
        what = f"`dpi` with ten starts and {label}, times as fast as the paper's algorithm"
        print(f"| {what} | {slow / fast:.0f} (parameters within {apart:.0e}) | ≥ 30 |")
    tenfold = data.select(np.tile(np.arange(len(data)), 10))
    small, large = (lambda d=d: solve_once(Dpi(), d, model) for d in (data, tenfold))
    print(f"| `dpi` on ten times the samples, time | {timed(large)[0] / fast:.1f} × | ≤ 12 |")
    memory = peak_memory(large) / peak_memory(small)
    print(f"| `dpi` on ten times the samples, peak memory | {memory:.1f} × | ≤ 12 |")


def commands():
    plain = ["evaluate", TEST, "--no-report", "--fitter"]
    trials = ["--uncertainty", "monte-carlo", "--set", "uncertainty.monte-carlo.trials=100000"]
    taken = least_times({"mlr": [*plain, "mlr"], "gum": [*plain, "dpi"]}, 3)
    taken |= least_times(
        {
            "trials": [*plain, "dpi", *trials],
            "report": ["evaluate", TEST],
            "study": ["study", TEST],
        },
        1,
    )
    for what, name, baseline, target in (
        ("`dpi` with `gum`, over `mlr`", "gum", "mlr", 2),
        ("`dpi` with 100,000 trials, over `mlr` with `gum`", "trials", "mlr", 6),
        ("`study`, over `evaluate` with the report", "study", "report", 2.5),
    ):
        elapsed, cpu = taken[name] / taken[baseline]
        print(
            f"| {what}, whole commands on `{TEST.parent.name}` | {elapsed:.1f} "
            f"({taken[name][0]:.1f} s; by CPU time {cpu:.1f}, {taken[name][1]:.1f} s) "
            f"| ≤ {target} |"
        )


if __name__ == "__main__":
    if "--commands" not in sys.argv:
        with threadpool_limits(1):  # As in an evaluation.
            main()
    commands()
