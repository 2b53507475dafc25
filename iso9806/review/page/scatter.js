// The variability, residual and efficiency plots. A click on a point goes to its time.
"use strict";

const drawScatter = latestOnly(async () => {
  const name = ["efficiency", "variability", "residuals"].find((one) => !byId(one).hidden);
  if (!name) return;
  const data = await request("scatter");
  const panel = byId(name);
  const plots = [data[name] ?? []].flat();
  for (const old of panel.querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
  if (!plots.length) {
    return fill(panel, element("p", {}, "There are no points: this plot needs a fit or usable samples."));
  }
  const { points } = data;
  const hasTimes = !byId("tab-time").hidden;
  const action = hasTimes ? "go to its time" : points.stamp[0] && "exclude it";
  const goTo = (index) => {
    const stamp = points.stamp[index];
    if (hasTimes) timeline.goTo({ start: points.start[index], end: points.end[index] });
    else if (stamp) reasonForm.exclude([{ from: stamp, to: stamp }], `Exclude point ${points.number[index]}`);
  };
  const describe = (index) =>
    `${state.is_steady_state ? "Point" : "Sequence"} ${points.number[index]}` +
    (points.stamp[index] ? `, ${clockText(points.stamp[index])}` : "");
  const shown = points.number.length;
  const hint = (action ? `Click a point to ${action}. ` : "Points without times are excluded by a “valid” column. ") +
    `Drag zooms; a double click zooms out. Keys: ← →${action ? " and Enter" : ""}.` +
    (shown < points.total ? ` Shown: ${shown} of ${points.total} points, with all extremes.` : "");
  const readout = element("p", { className: "note", ariaLive: "polite" }, hint);
  const charts = plots.map((plot, number) => element("div", {
    id: `${name}-${number}`, tabIndex: 0, role: "application",
    ariaLabel: `${plot.y_label} against ${plot.x_label}`,
  }));
  const labels = points.number.map((_, index) => describe(index));
  const legend = scatterGroups(plots[0], points).map((g) => element("li", {}, swatch(g.colour), g.name));
  if (plots[0].unused?.x.length) legend.push(element("li", {}, "× Not used"));
  if (plots[0].curve) legend.push(element("li", {}, `Line: ${plots[0].curve.label}`));
  fill(panel, readout, element("ul", { className: "legend" }, legend), element("div", { className: "grid" }, charts));
  await Promise.all(plots.map(async (plot, number) => {
    const chart = charts[number];
    await Plotly.newPlot(chart, scatterTraces(plot, points, labels), scatterLayout(plot), {
      ...PLOT_CONFIG, doubleClick: "autosize", responsive: true,
    });
    chart.on("plotly_click", ({ points: [{ customdata: index }] }) => index !== undefined && goTo(index));
    chooseByKeys(chart, plot, goTo, (index) =>
      fill(readout, `${labels[index]}. ${plot.x_label}: ${plot.x[index]}. ${plot.y_label}: ${plot.y[index]}.`));
  }));
});

function scatterGroups(plot, points) {
  const kinds = plot.oblique?.map(Number) ?? points.day_type;
  const rest = kinds.some(Boolean) ? "No day type" : "Points";
  return [...new Set(kinds)].sort().map((kind) => ({
    name: plot.oblique ? ["Near normal incidence", "Oblique, for the IAM"][kind] : kind ? `Day type ${kind}` : rest,
    colour: DAY_TYPE_COLOURS[plot.oblique ? 1 + 2 * kind : kind],
    symbol: ["circle", "circle", "square", "diamond", "triangle-up"][plot.oblique ? 3 * kind : kind],
    rows: kinds.flatMap((one, index) => (one === kind ? [index] : [])),
  }));
}

function scatterTraces(plot, points, labels) {
  const groups = scatterGroups(plot, points).map(({ colour, symbol, rows }) => ({
    x: rows.map((row) => plot.x[row]), y: rows.map((row) => plot.y[row]),
    text: rows.map((row) => labels[row]), customdata: rows, mode: "markers",
    marker: { color: colour, symbol, size: labels.length < 100 ? 9 : 5, opacity: 0.75 },
    hovertemplate: "%{text}<br>%{x}, %{y}<extra></extra>",
  }));
  const line = { color: "#1c2530", width: 1.5 };
  const curve = plot.curve ? [{ x: plot.curve.x, y: plot.curve.y, mode: "lines", line, hoverinfo: "skip" }] : [];
  const unused = plot.unused?.x.length ? [{
    ...plot.unused, mode: "markers", hovertemplate: "%{text}<br>%{x}, %{y}<extra></extra>",
    marker: { symbol: "x-thin", size: 9, line: { color: "#56616d", width: 1.5 } },
  }] : [];
  return [...curve, ...unused, ...groups];
}

function scatterLayout(plot) {
  const axis = (text) => ({
    title: { text, font: { size: 12 }, standoff: 6 }, gridcolor: "#e6e9ed", zerolinecolor: "#aeb8c2",
    showline: true, linecolor: "#8b96a2",
  });
  return {
    margin: { l: 58, r: 16, t: 10, b: 44 }, font: PLOT_FONT, showlegend: false, hovermode: "closest",
    xaxis: axis(plot.x_label), yaxis: axis(plot.y_label),
  };
}

// The points are taken from the lowest to the highest, so that the outliers are one key away.
function chooseByKeys(chart, plot, goTo, announce) {
  const order = [...plot.y.keys()]
    .filter((row) => plot.x[row] !== null && plot.y[row] !== null)
    .sort((a, b) => plot.y[a] - plot.y[b]);
  let place = null;
  chart.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Enter" && place !== null) goTo(order[place]);
    if (!step) return;
    event.preventDefault();
    place = ((place ?? (step > 0 ? -1 : 0)) + step + order.length) % order.length;
    const row = order[place];
    announce(row);
    Plotly.relayout(chart, { annotations: [{ x: plot.x[row], y: plot.y[row], text: "", ax: 22, ay: -22, arrowhead: 2 }] });
  };
}
