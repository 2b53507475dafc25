"""The installed Chromium under Playwright, for the browser tests and the benchmark."""

import contextlib
import shutil

from playwright.sync_api import sync_playwright

PROGRAM = shutil.which("chromium") or shutil.which("google-chrome")
LAPTOP = {"width": 1366, "height": 680}
# Without these, the browser makes requests of its own.
_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@contextlib.contextmanager
def launched():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=PROGRAM, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def settle(page):
    """Until the server has answered and the plots are drawn."""
    page.wait_for_selector("body[aria-busy=false]")


def window(page):
    """The drawn time range, in seconds since 1970."""
    return [float(page.get_attribute("#chart", f"data-{end}")) for end in ("start", "end")]


def pixel(page, time):
    box, (start, end) = page.locator("#chart .nsewdrag").nth(1).bounding_box(), window(page)
    return box["x"] + box["width"] * (time - start) / (end - start), box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*pixel(page, start))
    page.mouse.down()
    page.mouse.move(*pixel(page, end), steps=3)
    page.mouse.up()
