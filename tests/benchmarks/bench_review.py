"""`iso9806 review` in Chromium, beside the command `check` on the same test."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from bench_reading import write_campaign

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from review import chromium  # noqa: E402

MAY = ROOT.parent / "shared" / "data" / "real-sky" / "may"
PROGRAM = [sys.executable, "-m", "iso9806"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def time_check(test):
    start, before = time.perf_counter(), os.times()
    subprocess.run([*PROGRAM, "check", test], capture_output=True)
    return np.array([time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])])


def one_round(browser, test):
    """Wall time, and the CPU time of the server and the page's main thread together.

    The browser is open already, as a user's is; its cache is empty.
    """
    page = browser.new_page(viewport=chromium.LAPTOP)
    page.set_default_timeout(600_000)
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    taken = {"check": time_check(test)}

    def clocks():
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
        return np.array([time.perf_counter(), cpu_seconds(server.pid) + metrics["TaskDuration"]])

    def until(selector):
        page.wait_for_selector(selector, state="attached")
        chromium.settle(page)
        page.evaluate(PAINTED)
        return clocks()

    def redrawn(action):
        start, before = page.get_attribute("#chart", "data-start"), clocks()
        action()
        return until(f'#chart:not([data-start="{start}"])') - before

    started = np.array([time.perf_counter(), 0])
    command = [*PROGRAM, "review", test, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(server.stdout.readline().strip())
            taken["first picture"] = until("#chart[data-start]") - started
            start, end = chromium.window(page)
            page.mouse.move(*chromium.pixel(page, start + 0.5 * (end - start)))
            page.mouse.down()
            page.mouse.move(*chromium.pixel(page, start + 0.55 * (end - start)), steps=3)
            before = clocks()
            page.mouse.up()
            taken["preview after a drag"] = until("#covers:not(:empty)") - before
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
        wall, cpu = np.median([taken[what] / taken["check"] for taken in measured], axis=0)
        seconds = np.median([taken[what][1] for taken in measured])
        figure, target = f"wall {wall:.2f}, CPU {cpu:.2f} ({seconds:.2f} s)", targets.get(what, "")
        print(f"| Review of {name}: {what}, over `check` | {figure} | {target} |", flush=True)


def main():
    if not chromium.PROGRAM or sys.platform != "linux":
        print("| Review | not measured: it needs Chromium and Linux | |")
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
