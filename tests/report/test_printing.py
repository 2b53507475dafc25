"""Plots reach their frames, and a long document is laid out once."""

import datetime
import io

from pypdf import PdfReader

from iso9806.report.appearance import choose_appearance
from iso9806.report.figures.charts import Chart
from iso9806.report.press import fonts, printing
from iso9806.report.press.plot_frames import filled, postponed_plots


def plot():
    with Chart(choose_appearance(), "Quartz <&>", "y", margins=(13, 10, 2, 6)) as chart:
        chart.points([1, 2], [3, 4])
    return str(chart.svg)


def printed(html, plots):
    pdf = printing.print_pdf(html, fonts.font_faces(html), plots, datetime.date(2026, 4, 1), [])
    return PdfReader(io.BytesIO(pdf.content)).pages


def test_a_postponed_plot_is_the_same_in_the_html_and_reaches_the_pdf(pango):
    with postponed_plots() as waiting:
        frame = plot()
    plots = {address: draw() for address, draw in waiting.items()}
    assert "Quartz" not in frame
    assert filled(frame, plots) == plot()
    assert "Quartz<&>" in "".join(printed(frame, plots)[0].extract_text().split())


def test_an_overflowing_first_page_does_not_have_the_rest_laid_out_twice(pango, monkeypatch):
    laid_out, layout = [], printing.PageLayout
    monkeypatch.setattr(
        printing, "PageLayout", lambda html, faces: laid_out.append(html) or layout(html, faces)
    )
    html = (
        '<html class="density-0"><style>p { height: 150mm } .density-2 p { height: 50mm }</style>'
        '<p>one</p><p>two</p><div id="end-of-page-one"></div>'
        '<div style="break-before: page">' + "<i>rest</i> " * 20
    )
    first, second = (page.extract_text() for page in printed(html, {}))
    assert (first.split(), set(second.split())) == (["one", "two"], {"rest"})
    assert sum("rest" in text for text in laid_out) == 1
