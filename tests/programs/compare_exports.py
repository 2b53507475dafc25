"""Print the power that the real programs compute from our exports, beside ours: `make exports`.

    compare_exports.py PYTHON [FORMAT...]

PYTHON is that of an environment with the programs. Exit status 1 if a program departs from the
model of it by which an export states its losses.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import iso9806
from iso9806.annual.irradiation import Installation, on_plane
from iso9806.annual.weather_files import read_weather
from iso9806.plugin import TestedCollector
from iso9806.plugin.registry import load_registry
from iso9806.report.subject import Described

HERE = Path(__file__).parent
# A name that would break out of its field if it could.
NAME = 'Größe 2; "XL", !new\nZone, x;'
# Each program divides the light into beam and diffuse in its own way.
TOLERANCE = 0.015


def cases(theirs):
    """Each with its label, the rows that it sums, and the conditions of all rows."""
    if "weather" not in theirs:
        theta = np.array(theirs.get("theta", [0] * len(theirs["power"])))
        delta_t = np.array(theirs["delta_t"])
        given = {"g_beam": 850, "g_diffuse": 150, "delta_t": delta_t, "theta_l": theta}
        for row in range(len(theta)):
            yield f"W at {delta_t[row]:.0f} K and {theta[row]:.0f}°", [row], 1, given
        return
    light = on_plane(read_weather(Path(theirs["weather"])), Installation(tilt=20)).conditions
    g_hem = np.array(theirs["g_hem"])
    beam = light.g_beam / np.maximum(light.g_hem, 1)
    given = {
        "g_beam": beam * g_hem,
        "g_diffuse": (1 - beam) * g_hem,
        "delta_t": np.subtract(theirs["t_mean"], theirs["t_amb"]),
        "theta": light.theta,
    }
    sunny = (g_hem > 800) & (light.theta < 30) & (beam > 0.75)
    yield f"W, mean of {sunny.sum()} sunny hours", sunny, 1 / sunny.sum(), given
    yield "kWh a year", g_hem > 0, 1 / 1000, given


def compare(python, name, result, folder):
    export, answer = folder / f"{name}.txt", folder / f"{name}.json"
    iso9806.export(result, name, export)
    subprocess.run([python, HERE / "run_in_programs.py", name, export, answer], check=True)
    theirs, item = json.loads(answer.read_text()), Described.of(result).collector
    (entry,) = load_registry().find(["exporter"], name, "FORMAT")
    tested = TestedCollector(result, result.collector(), item)
    collectors = entry.plugin().translate(tested).equivalent, tested.collector
    for label, rows, scale, given in cases(theirs):
        powers = [theirs["power"], *(item.gross_area * c.power(**given) for c in collectors)]
        real, expected, ours = (scale * np.maximum(power, 0)[rows].sum() for power in powers)
        print(
            f"| {name} {theirs['version']} | {item.kind} | {label} | {real:.0f} | {expected:.0f} "
            f"| {ours:.0f} | {100 * (real / ours - 1):+.1f} % |",
            flush=True,
        )
        yield abs(real / expected - 1) <= TOLERANCE


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "This collector's IAM is not known")
    python, *names = sys.argv[1:]
    flat = iso9806.evaluate(HERE / "../../fixtures/flat-plate", overrides={"collector.name": NAME})
    runs = [(name, flat) for name in names or ("energyplus", "sam", "tespy")]
    if "sunpeek" in names:  # Only this one takes two IAM tables.
        runs.append(("sunpeek", iso9806.evaluate(HERE / "../../fixtures/evacuated-tube")))
    print("| Program | Collector | What | The program | Our model of it | As tested | Off by |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        agreed = [agrees for run in runs for agrees in compare(python, *run, Path(folder))]
    sys.exit(0 if all(agreed) else "A program departs from our model of it.")
