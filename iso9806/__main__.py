"""The process behind `iso9806` and `python -m iso9806`."""

import gc
import os
import sys

from iso9806.cli.app import main
from iso9806.report.press import second_core


def run() -> None:
    # Our matrices are narrow; more threads only spin. This must precede the import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' many lasting objects would otherwise be searched again and again for cycles.
    gc.set_threshold(100_000)
    with second_core.permitted():
        status = main()
    # Spares the last search, at exit. WeasyPrint's finalisers need it to remove their files.
    if "weasyprint" not in sys.modules:
        gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
