"""The page in Chromium, on a laptop's screen."""

import json
import re
import tomllib
from datetime import datetime

import pytest
from playwright.sync_api import expect
from review import chromium
from review.chromium import drag, pixel, settle, window

import iso9806
from iso9806.report.press.pdf import can_write_pdf

MARKUP = '<img src="http://example.test/a" onerror="document.title=1"> "ä" </script>'
expect.set_options(timeout=60_000)


def at(clock):
    return datetime.fromisoformat(f"2026-03-20 {clock}+01:00").timestamp()


@pytest.fixture(scope="module")
def browser(pango):
    """Chromium itself needs Pango."""
    if not chromium.PROGRAM:
        pytest.skip("needs Chromium; README.md says how to install it")
    with chromium.launched() as browser:
        yield browser


@pytest.fixture
def opened(browser, serve):
    """Opens a test. The page must ask no other address for anything, and raise no error."""
    page = browser.new_page(viewport=chromium.LAPTOP)
    page.set_default_timeout(60_000)
    requests, errors, hosts = [], [], []
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))

    def open_page(path):
        server = serve(path)
        hosts.append(f"http://{server.host}/")
        page.goto(server.address)
        settle(page)
        return page

    yield open_page
    page.close()
    assert requests and [url for url in requests if not url.startswith(hosts[0])] == []
    assert errors == []


def cells(page, table):
    rows = page.locator(f"#{table} tbody tr").all_inner_texts()
    return {
        row.split()[0]: [cell.split()[0] for cell in row.split("\t")[1:] if cell] for row in rows
    }


def printed_as(text):
    return pytest.approx(float(text), abs=0.5 * 10.0 ** -len(text.partition(".")[2]))


def test_from_the_finding_to_a_saved_exclusion_that_evaluate_confirms(shaded, opened, cli):
    shaded.write_text(shaded.read_text().replace('"Simulated flat-plate collector"', repr(MARKUP)))
    before, page = shaded.read_text(), opened(shaded)
    expect(page.locator("#verdict")).to_contain_text("1 open question")
    assert page.evaluate("document.documentElement.scrollHeight") == chromium.LAPTOP["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == chromium.LAPTOP["width"]

    page.locator(".card.open p").first.click()
    expect(page.locator("#readout")).to_contain_text("2026-03-20 10:1")
    start, end = window(page)
    assert at("09:00") < start < at("09:58") and at("10:32") < end < at("11:30")
    page.mouse.move(*pixel(page, at("10:10:00")))
    within_a_pixel = re.compile("10:(09:5|10:[01])0 Used: sequence 1, day type 1")
    expect(page.locator("#readout")).to_contain_text(within_a_pixel)
    log = shaded.with_name("day-1.csv").read_text().splitlines()
    hovered = page.inner_text("#readout b")
    logged = next(line for line in log if line.startswith(hovered)).split(",")
    assert page.inner_text("#value-t_out") == f"{logged[2]} °C"

    drag(page, at("09:59"), at("10:31"))
    expect(page.locator("#verdict")).to_contain_text("Trying an exclusion")
    expect(page.locator("#parameters")).to_contain_text("Saved")
    expect(page.locator("#report")).to_be_disabled()
    page.keyboard.press("Escape")
    expect(page.locator("#verdict")).to_have_text("Compliant1 open question")
    expect(page.locator("#status")).to_be_visible()
    settle(page)

    drag(page, at("09:59"), at("10:31"))
    expect(page.locator("#reason")).to_be_focused()
    page.keyboard.type(MARKUP)
    page.check("#weather-sensor")
    page.click("#keep")
    expect(page.locator("#verdict")).to_contain_text("Preview, not saved")
    settle(page)
    assert page.locator("#verdict .badge").all_inner_texts() == ["Compliant"]
    parameters, power = cells(page, "parameters"), cells(page, "power")
    assert shaded.read_text() == before
    page.mouse.move(*pixel(page, at("10:15:00")))
    expect(page.locator("#readout")).to_contain_text(f"Excluded by the operator: {MARKUP}")
    assert page.inner_text("h1") == MARKUP and not page.locator("img").count()

    page.click("#save")
    expect(page.locator("#messages")).to_contain_text("Saved")
    assert shaded.read_text().startswith(before)
    (entry,) = tomllib.loads(shaded.read_text())["exclude"]
    assert (entry["reason"], entry["weather_sensor"]) == (MARKUP, True)
    assert entry["from"].timestamp() == pytest.approx(at("09:59"), abs=20)
    assert entry["to"].timestamp() == pytest.approx(at("10:31"), abs=20)

    out = shaded.with_name("evaluated")
    assert cli("evaluate", shaded, "--out", out, "--no-report").status == 0
    result = iso9806.load(out / "result.json")
    assert (result.verdict, result.open_questions) == ("compliant", [])
    for name in ("eta0_b", "k_d", "b0", "a1", "a2"):
        parameter = result.fit.parameters[name]
        assert [parameter.value, parameter.u] == [printed_as(text) for text in parameters[name][:2]]
    for delta_t in (0, 20, 40, 60):
        watts = [row.power for row in result.fit.src if row.delta_t == delta_t]
        assert watts == [printed_as(text) for text in power[str(delta_t)]]
    truth = json.loads(shaded.with_name("truth.json").read_text())["parameters"]
    assert float(parameters["k_d"][0]) == pytest.approx(truth["k_d"], abs=0.01)

    page.click("#report")
    expect(page.locator("#messages")).to_contain_text("report.html")
    made = iso9806.load(shaded.with_name("out") / "result.json")
    assert (made.fits, made.provenance.inputs) == (result.fits, result.provenance.inputs)
    if can_write_pdf():
        pdf = page.evaluate("fetch(document.querySelector('#messages a').href).then(r => r.text())")
        assert pdf.startswith("%PDF")


def test_the_plot_zooms_and_follows_the_logger(sound, opened):
    last = sound.with_name("day-4.csv")
    rows = last.read_text().splitlines(keepends=True)
    last.write_text("".join(rows[:-360]))
    page = opened(sound)

    def redrawn(action):
        before = page.get_attribute("#chart", "data-end")
        action()
        expect(page.locator("#chart")).not_to_have_attribute("data-end", before)
        return window(page)

    start, end = window(page)
    page.mouse.move(*pixel(page, at("11:00")))
    first, second = redrawn(lambda: page.mouse.wheel(0, -300))
    assert start < first < at("11:00") < second < end
    page.select_option("#drag", "zoom")
    zoomed = redrawn(lambda: drag(page, at("10:00"), at("12:00")))
    assert zoomed == pytest.approx([at("10:00"), at("12:00")], abs=60)
    page.select_option("#drag", "pan")
    moved = redrawn(lambda: drag(page, at("11:30"), at("11:00")))
    assert moved == pytest.approx([at("10:30"), at("12:30")], abs=90)

    _, end = redrawn(lambda: page.select_option("#day", "2026-03-24"))
    assert redrawn(lambda: last.write_text("".join(rows)))[1] == end + 3600


def test_an_exclusion_in_the_wrong_year_is_pointed_out(sound, opened):
    page = opened(sound)
    page.click("#exclude-by-time")
    for text in ("2025-03-20 09:00", "2025-03-20 10:00"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.locator("#covers")).to_contain_text("Covers no sample")
    page.keyboard.type("Cleaning\n")
    expect(page.locator("#messages")).to_contain_text("Covers no sample")


def test_by_keyboard_alone(shaded, opened):
    page = opened(shaded)
    press = page.keyboard.press

    def tab_to(text, key="Tab"):
        for _ in range(40):
            press(key)
            if page.evaluate(
                "[document.activeElement.id, document.activeElement.textContent]"
            ).count(text):
                return
        pytest.fail(f"Tab does not reach {text}")

    tab_to("Acknowledge…")
    press("Enter")
    page.keyboard.type("Looked into it\n")
    expect(page.locator("#status")).to_contain_text("Acknowledged: Looked into it")
    settle(page)
    assert page.locator("#verdict .badge").all_inner_texts() == ["Compliant"]
    press("Control+z")
    expect(page.locator("#verdict .badge").last).to_have_text("1 open question")
    settle(page)

    tab_to("stage", "Shift+Tab")
    for _ in range(9):
        press("+")
    expect(page.locator("#chart .scatterlayer .point").first).to_be_attached()
    for key in ("ArrowRight", *["Control+Shift+ArrowRight"] * 3, "Enter"):
        press(key)
    expect(page.locator("#reason")).to_be_focused()
    assert int(page.get_attribute("#chart", "data-samples")) < 10
    page.keyboard.type("Cleaning\n")
    expect(page.locator("#reason")).to_be_hidden()
    expect(page.locator("#tab-result")).to_have_attribute("aria-selected", "true")
    tab_to("averaging")
    page.keyboard.type("600\n")
    expect(page.locator("#tab-changes")).to_have_text("Changes (2)")
    press("Control+s")
    expect(page.locator("#messages")).to_contain_text("Saved")
    saved = iso9806.evaluate(shaded)
    assert [(one.reason, one.samples) for one in saved.operator_exclusions] == [("Cleaning", 4)]
    assert saved.fit.averaging == 600 and "acknowledged" not in shaded.read_text()

    tab_to("tab-residuals", "Shift+Tab")
    press("Enter")
    expect(page.locator("#residuals .js-plotly-plot")).to_have_count(4)
    tab_to("residuals-0")
    press("ArrowLeft")  # The highest residual is in the shadow.
    press("Enter")
    expect(page.locator("#readout")).to_contain_text("2026-03-20 10:")


def test_a_click_excludes_a_point_of_a_table(tmp_path, opened):
    units = {"t_in": "degC", "t_rise": "K", "t_amb": "degC", "g_hem": "W/m2", "mass_flow": "kg/s"}
    rows = [",".join(["time", *units])]
    for n in range(16):
        t_in = 20 + 20 * (n // 4)
        power = 2 * (0.75 * 900 - 4 * (t_in - 17) + n % 3) * (0.9 if n == 6 else 1)
        rows.append(f"2026-03-20 11:{n:02}:00.6,{t_in},{power / 0.04 / 4185},20,900,0.04")
    (tmp_path / "points.csv").write_text("\n".join(rows) + "\n")
    path = tmp_path / "test.toml"
    path.write_text(
        'format = 1\nstandard = "ISO 9806:2017"\nmethod = "steady-state"\n'
        'collector = {name = "T", kind = "flat-plate", gross_area = 2.0}\nfluid.name = "water"\n'
        '[data]\nfiles = ["points.csv"]\naveraged = true\ntimezone = "+01:00"\n'
        '[data.columns]\ntime = "time"\n'
        + "".join(f'{key} = {{name = "{key}", unit = "{unit}"}}\n' for key, unit in units.items())
    )
    page = opened(path)
    box = page.locator("#efficiency .point").nth(6).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#form-title")).to_have_text("Exclude point 7")
    expect(page.locator("#covers")).to_have_text("Covers 1 point.")
    expect(page.locator("#efficiency .legend")).to_contain_text("Not used")
    expect(page.locator("#efficiency .point")).to_have_count(16)
    page.keyboard.type("Air bubble\n")
    page.click("#save")
    expect(page.locator("#messages")).to_contain_text("Saved")
    result = iso9806.evaluate(path)
    assert result.fit.points == 15 and result.fit.rmse < 2


def test_a_steady_state_point_leads_to_its_time_and_the_page_follows_the_files(copied, opened):
    path = copied("steady-state")
    times = iso9806.evaluate(path).fit.point_times
    page = opened(path)
    page.click("#tab-efficiency")
    points = page.locator("#efficiency .point")
    expect(points).to_have_count(len(times))
    box = points.last.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    hovered = page.locator("#efficiency .hovertext").text_content()
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#readout")).to_contain_text("Used")
    (time,) = (time for time in times if time[:19].replace("T", " ") in hovered)
    start, end = window(page)
    assert start <= datetime.fromisoformat(time).timestamp() < end < start + 3 * 3600

    days = page.locator("#day option").count()
    path.with_name("day-4.csv").unlink()
    expect(page.locator("#verdict")).to_have_text("Not compliant")
    expect(page.locator("#day option")).to_have_count(days - 1)
    path.write_text("format = ")
    expect(page.locator("#problems")).to_contain_text("not valid TOML")
    expect(page.locator("#verdict")).to_have_text("No verdict")
