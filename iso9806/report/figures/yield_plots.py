"""The annual output, month by month."""

import numpy as np
from markupsafe import Markup

from iso9806.report.figures.charts import FULL, Chart, line_style
from iso9806.report.subject import Subject
from iso9806.results.site_records import SiteYield


def monthly(subject: Subject, site: SiteYield) -> Markup:
    t, months = subject.t, np.arange(1, 13)
    labels = t.label("Month"), t.label("Output, kWh/m²")
    margins = (13.0, 10.0, 2.5, 6.0)
    with Chart(subject.appearance, *labels, width=FULL, height=48, margins=margins) as chart:
        for series, (key, output) in enumerate(site.output.items()):
            label = f"{subject.n.localised(key)} °C" + "*" * output.beyond_tested
            style = line_style(subject.appearance, series)
            chart.axes.plot(
                months, output.monthly, marker="o", markersize=2.5, label=label, **style
            )
        chart.axes.set_xticks(months)
        chart.axes.set_xlim(0.7, 12.3)
        chart.axes.set_ylim(bottom=0)
        chart.legend(len(site.output))
    return chart.svg
