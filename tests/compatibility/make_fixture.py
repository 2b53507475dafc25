"""Write the files that later versions must still open: python tests/compatibility/make_fixture.py

Run it once for each release, and never again for that one; format-1 is release 0.1.0. The data
are simulated, at a coarse step to keep them small, and are kept only inside report.pdf.
"""

import shutil
import tempfile
from pathlib import Path

from iso9806.cli.app import main
from iso9806.results.provenance import release_name, software_versions

FOLDER = Path(__file__).parent / f"release {release_name(software_versions())}".replace(" ", "-")

BENCH = """\
log_step = 120

[test.report]
date = 2026-04-01
day_plots = 0

[[test.deviations]]
rule = "sampling-interval"
reason = "Simulated at a coarse step to keep the files small."
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "bench.toml").write_text(BENCH)
        main(["simulate", "--bench", str(scratch / "bench.toml"), "--out", str(scratch / "test")])
        main(["evaluate", str(scratch / "test" / "test.toml"), "--out", str(scratch / "out")])
        FOLDER.mkdir()
        for file in ("test/test.toml", "out/result.json", "out/report.pdf"):
            shutil.copy(scratch / file, FOLDER)
