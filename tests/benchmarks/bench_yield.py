"""One more site with its uncertainty, beside an evaluation with its report, in CPU time."""

import tempfile
import time
from importlib import resources
from pathlib import Path

import iso9806

FIXTURES = Path(__file__).parents[2] / "fixtures"
WEATHER = Path(str(resources.files("pvlib") / "data" / "723170TYA.CSV"))


def main():
    for name in ("flat-plate", "evacuated-tube"):
        iso9806.annual_yield(iso9806.evaluate(FIXTURES / name))  # Imports count for neither.
        with tempfile.TemporaryDirectory() as out:
            start = time.process_time()
            result = iso9806.evaluate(FIXTURES / name)
            result.write(out)
            middle = time.process_time()
        iso9806.annual_yield(result, WEATHER)
        ratio = (time.process_time() - middle) / (middle - start)
        print(
            f"| A site's yield over an evaluation with its report, {name} | {ratio:.3f} | < 0.1 |"
        )


if __name__ == "__main__":
    main()
