"""`iso9806 review` in Chromium, beside the command `check` on the same test."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench_reading import write_campaign

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from review import chromium  # noqa: E402

MAY = ROOT.parent / "shared" / "data" / "real-sky" / "may"
PROGRAM = [sys.executable, "-m", "iso9806"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def one_round(browser, test):
    """Wall times. The browser is open already, as a user's is; its cache is empty."""
    page = browser.new_page(viewport=chromium.LAPTOP)
    page.set_default_timeout(600_000)
    taken = {
        "check": seconds(lambda: subprocess.run([*PROGRAM, "check", test], capture_output=True))
    }

    def until(selector):
        page.wait_for_selector(selector, state="attached")
        chromium.settle(page)
        page.evaluate(PAINTED)

    def redrawn(action):
        start = page.get_attribute("#chart", "data-start")
        return seconds(lambda: (action(), until(f'#chart:not([data-start="{start}"])')))

    started = time.perf_counter()
    command = [*PROGRAM, "review", test, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(server.stdout.readline().strip())
            until("#chart[data-start]")
            taken["first picture"] = time.perf_counter() - started
            start, end = chromium.window(page)
            chromium.drag(page, start + 0.5 * (end - start), start + 0.55 * (end - start))
            page.fill("#reason", "Benchmark")
            taken["preview after a drag"] = seconds(
                lambda: (page.keyboard.press("Enter"), until("#save:enabled"))
            )
            assert "Saved" in page.inner_text("#parameters")
            taken["next day"] = redrawn(lambda: page.dispatch_event("#next-day", "click"))
            taken["all days"] = redrawn(lambda: page.select_option("#day", ""))
        finally:
            server.terminate()
            page.close()
    return taken


def print_rows(browser, name, test, rounds, targets):
    measured = [one_round(browser, test) for _ in range(rounds)]
    for what in list(measured[0])[1:]:
        ratio = statistics.median(taken[what] / taken["check"] for taken in measured)
        took = statistics.median(taken[what] for taken in measured)
        figure, target = f"{ratio:.2f} ({took:.2f} s)", targets.get(what, "")
        print(f"| Review of {name}: {what}, over `check` | {figure} | {target} |", flush=True)


def main():
    if not chromium.PROGRAM:
        print("| Review | not measured: it needs Chromium | |")
        return
    for source in ("iso9806", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)
    test = MAY if MAY.exists() else ROOT / "fixtures" / "flat-plate"
    targets = {"first picture": "at most 2", "preview after a drag": "at most 0.5"}
    with chromium.launched() as browser, tempfile.TemporaryDirectory() as folder:
        print_rows(browser, test.name, test, 5, targets)
        write_campaign(Path(folder, "year"), 365)
        print_rows(browser, "a year at 1 min", Path(folder, "year"), 1, {})


if __name__ == "__main__":
    main()
