"""What one more site under `[yield]` adds to an evaluation with its documents, in CPU time."""

import tempfile
import time
from importlib import resources
from pathlib import Path

import iso9806

TEST = Path(__file__).parents[2] / "fixtures" / "flat-plate"
WEATHER = [
    str(resources.files("pvlib") / "data" / name)
    for name in ("723170TYA.CSV", "703165TY.csv", "12839.tm2")
]


def seconds(sites):
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        iso9806.evaluate(TEST, overrides={"yield.weather": WEATHER[:sites]}).write(out)
        return time.process_time() - start


def main():
    # The least of each, since the first run has the imports in it.
    runs = [(seconds(1), seconds(3)) for _ in range(2)]
    one, three = map(min, zip(*runs, strict=True))
    ratio = (three - one) / 2 / one
    print(f"| A site read, computed, printed and embedded, over the whole | {ratio:.3f} | < 0.1 |")


if __name__ == "__main__":
    main()
