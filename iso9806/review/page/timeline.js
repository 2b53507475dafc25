// The signals on one time axis. The server thins each window; Plotly draws, zooms and selects.
"use strict";

const timeline = (() => {
  const MARGIN = { l: 66, r: 180, t: 2, b: 36 };
  const PANELS = {
    irradiance: ["W/m²", 3],
    temperature: ["°C", 3],
    flow: ["kg/s", 1.5],
    wind: ["m/s", 1.5],
    power: ["W/m²", 3],
    residual: ["W/m²", 2.2],
  };
  const LINES = {
    g_hem: "#c77700", g_diffuse: "#0072b2", t_out: "#c4362b", t_in: "#0072b2", t_amb: "#00835f",
    mass_flow: "#6b4fa1", wind: "#56616d", measured: "#1c2530", modelled: "#e0661b",
    residual: "#8b96a2",
  };
  const SHADES = {
    operator: "#e8786e", "no-flow": "#aeb8c2", settling: "#e3cf5a", incidence: "#8fb8de",
    "inlet-stability": "#b79ddb", "flow-stability": "#7cc7b0", wind: "#9bbf65",
  };
  const SPARE_SHADES = ["#e9a3cf", "#c49a73", "#64c3dd", "#f0a860", "#8d93dd", "#808080"];
  const LANE = 0.04;
  const SHORTEST = 5; // seconds
  const chart = byId("chart");
  const stage = byId("stage");

  let days = [];
  let range = null;
  let highlighted = [];
  let marked = null;
  let cursor = null;
  let anchor = null;
  let isListening = false;

  const width = () => Math.max(stage.clientWidth - MARGIN.l - MARGIN.r, 10);
  const span = () => range[1] - range[0];
  const toPixel = (time) => MARGIN.l + ((time - range[0]) / span()) * width();
  const shade = (rule) =>
    (SHADES[rule] ??= SPARE_SHADES[Object.keys(SHADES).length % SPARE_SHADES.length]);

  const draw = latestOnly(async () => {
    if (!range || byId("time").hidden) return;
    const asked = range;
    const data = await request("window", { start: asked[0], end: asked[1], columns: width() });
    if (asked !== range) return;
    drawLegend(data);
    const domains = panelDomains(data);
    await Plotly.react(chart, traces(data, domains), layout(data, domains), {
      ...PLOT_CONFIG,
      scrollZoom: true,
    });
    drawLabels(data, domains);
    listen();
    place();
    Object.assign(chart.dataset, { start: data.start, end: data.end, samples: data.samples });
  });

  function panelDomains(data) {
    const names = Object.keys(PANELS).filter((n) => data.lines.some((line) => line.panel === n));
    const total = names.reduce((sum, name) => sum + PANELS[name][1], 0);
    let top = 1 - LANE;
    return Object.fromEntries(names.map((name, index) => {
      const bottom = Math.max(top - ((1 - LANE) * PANELS[name][1]) / total, 0);
      const panel = { axis: index + 2, domain: [bottom, top - 0.018] };
      top = bottom;
      return [name, panel];
    }));
  }

  function boxes(spans, low, high, colour, opacity) {
    return {
      x: spans.flatMap(([start, end]) => [start, end, end, start, start, null]),
      y: spans.flatMap(() => [low, low, high, high, low, null]),
      mode: "none", fill: "toself", fillcolor: colour, opacity,
    };
  }

  function traces(data, domains) {
    const showsEverySample = data.samples < width() / 5;
    const drawn = [
      ...data.used.map((u) => boxes(u.spans, 1 - LANE, 1, DAY_TYPE_COLOURS[u.day_type], 0.45)),
      ...data.excluded.map((e) => boxes(e.spans, 0, 1, shade(e.rule), 0.35)),
      {
        x: data.sequences.flatMap(({ start }) => [start, start, null]),
        y: data.sequences.flatMap(() => [1 - LANE, 1, null]),
        mode: "lines", line: { color: "white", width: 2 },
      },
    ];
    for (const line of data.lines) {
      const common = { yaxis: `y${domains[line.panel].axis}`, marker: { color: LINES[line.key], size: 4 } };
      drawn.push({
        ...common, name: line.key, x: line.x, y: line.y,
        mode: showsEverySample ? "lines+markers" : "lines",
        line: { color: LINES[line.key], width: 1, simplify: false },
      });
      if (line.alone.length) {
        const [x, y] = [line.x, line.y].map((all) => line.alone.map((index) => all[index]));
        drawn.push({ ...common, x, y, mode: "markers" });
      }
    }
    if (domains.residual) {
      const marker = { color: "#17558c", size: 4 };
      drawn.push({ ...data.points, yaxis: `y${domains.residual.axis}`, mode: "markers", marker });
    }
    return drawn;
  }

  function layout(data, domains) {
    const axes = Object.entries(domains).map(([name, { axis, domain }]) => [
      `yaxis${axis}`,
      {
        domain, fixedrange: true, nticks: 4, gridcolor: "#e6e9ed", zerolinecolor: "#aeb8c2",
        title: { text: PANELS[name][0], font: { size: 11 } }, showline: true, linecolor: "#8b96a2",
        exponentformat: "none", tickfont: { size: 10 },
      },
    ]);
    const inView = (time) => Math.min(Math.max(time, range[0]), range[1]);
    const room = ({ start, end }) => toPixel(inView(end)) - toPixel(inView(start));
    const kind = state.is_steady_state ? "Point" : "Sequence";
    return {
      width: stage.clientWidth, height: stage.clientHeight, margin: MARGIN, font: PLOT_FONT,
      showlegend: false, hovermode: false, plot_bgcolor: "rgba(0,0,0,0)",
      dragmode: byId("drag").value, selectdirection: "h", selections: [],
      xaxis: {
        range: [...range], tickvals: data.ticks.values, tickangle: 0, ticks: "outside", ticklen: 3,
        ticktext: data.ticks.labels.map((lines) => lines.join("<br>")), gridcolor: "#e6e9ed",
        showline: true, linecolor: "#8b96a2",
      },
      yaxis: { domain: [0, 1], range: [0, 1], fixedrange: true, visible: false },
      ...Object.fromEntries(axes),
      annotations: data.sequences
        .filter((s) => room(s) > 16)
        .map((s) => ({
          x: (inView(s.start) + inView(s.end)) / 2, y: 1 - LANE / 2, yref: "paper",
          yanchor: "middle", showarrow: false,
          text: room(s) > 90 ? `${kind} ${s.number}` : String(s.number), // A bare number reads as a day type.
        })),
      shapes: highlighted.map(({ start, end }) => ({
        type: "rect", x0: start, x1: end, yref: "paper", y0: 0, y1: 1 - LANE,
        line: { color: "#d99100", width: 1.5, dash: "dash" },
      })),
    };
  }

  function drawLabels(data, domains) {
    const height = stage.clientHeight - MARGIN.t - MARGIN.b;
    const block = (top, ...lines) => {
      const made = element("div", {}, lines);
      made.style.top = `${MARGIN.t + (1 - top) * height}px`;
      return made;
    };
    const label = ({ key, label }) =>
      element("p", {}, swatch(LINES[key]), label,
        element("output", { id: `value-${key}`, ariaLive: "off" }, cursor?.values[key]));
    fill(
      byId("values"),
      block(1, element("p", { className: "note" }, state.is_steady_state ? "Point" : "Sequence")),
      Object.entries(domains).map(([name, { domain }]) =>
        block(domain[1], data.lines.filter((line) => line.panel === name).map(label),
          name === "residual" && element("p", { className: "note" }, "Dots: the fitted averages"))),
    );
  }

  function drawLegend(data) {
    const item = (colour, text) => element("li", {}, swatch(`${colour}80`), text);
    fill(
      byId("shades"),
      data.used.map(({ day_type: n }) => item(DAY_TYPE_COLOURS[n], n ? `Day type ${n}` : state.is_steady_state ? "Used" : "Used, no day type")),
      data.excluded.length > 0 && element("li", { className: "note" }, "Not used:"),
      data.excluded.map(({ rule, label }) => item(shade(rule), label)),
    );
  }

  function listen() {
    if (isListening) return;
    isListening = true;
    chart.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
    });
    chart.on("plotly_selected", (selected) => {
      if (selected?.range) proposeExclusion(...selected.range.x);
    });
    chart.on("plotly_doubleclick", () => showDay(dayInView()));
  }

  async function proposeExclusion(start, end) {
    const { period } = await request("period", { start, end });
    reasonForm.exclude([{ from: period[0], to: period[1] }]);
    draw();
  }

  // The cursor and the marked period are moved without drawing the plot again.
  function place() {
    const isInView = cursor && cursor.time >= range[0] && cursor.time <= range[1];
    byId("cursor").hidden = !isInView;
    if (isInView) byId("cursor").style.left = `${toPixel(cursor.time)}px`;
    byId("marked").hidden = !marked || marked[1] < range[0] || marked[0] > range[1];
    if (marked) {
      const left = toPixel(Math.max(marked[0], range[0]));
      const right = toPixel(Math.min(marked[1], range[1]));
      Object.assign(byId("marked").style, { left: `${left}px`, width: `${right - left}px` });
    }
  }

  async function readSample(start, offset = 0) {
    cursor = await request("sample", { start, offset });
    fill(byId("readout"), element("b", {}, clockText(cursor.stamp)), ` ${cursor.fate}`);
    for (const [key, text] of Object.entries(cursor.values)) byId(`value-${key}`)?.replaceChildren(text);
    place();
  }
  const hover = latestOnly(readSample);

  function show(start, end) {
    const [first, last] = [days[0].start, days.at(-1).end];
    const length = Math.min(Math.max(end - start, SHORTEST), 1.5 * (last - first) + 3600);
    const middle = Math.min(Math.max((start + end) / 2, first), last);
    range = [middle - length / 2, middle + length / 2];
    const inView = days.filter((day) => day.end > range[0] && day.start < range[1]);
    byId("day").value = inView.length === 1 ? inView[0].date : inView.length === days.length ? "" : "-";
    return draw();
  }

  function dayInView() {
    const middle = (range[0] + range[1]) / 2;
    return Math.max(days.findLastIndex((day) => day.start <= middle), 0);
  }

  function showDay(index) {
    const day = days[Math.min(Math.max(index, 0), days.length - 1)];
    return show(day.start, day.end);
  }

  function zoom(factor) {
    const isInView = cursor && cursor.time > range[0] && cursor.time < range[1];
    const fixed = isInView ? cursor.time : (range[0] + range[1]) / 2;
    return show(...range.map((end) => fixed + (end - fixed) * factor));
  }

  async function moveCursor(direction, event) {
    if (!cursor || cursor.time < range[0] || cursor.time > range[1]) {
      await readSample((range[0] + range[1]) / 2);
    }
    const from = cursor.time;
    anchor = event.shiftKey ? anchor ?? from : null;
    if (!event.ctrlKey) await readSample(from + (direction * span()) / 100);
    if (cursor.time === from) await readSample(from, direction);
    if (anchor !== null || byId("reason-form").hidden) {
      mark(anchor === null ? null : [Math.min(anchor, cursor.time), Math.max(anchor, cursor.time)]);
    }
    if (cursor.time < range[0] || cursor.time > range[1]) {
      await show(cursor.time - span() / 2, cursor.time + span() / 2);
    }
  }

  function mark(period) {
    marked = period;
    if (!period) anchor = null;
    if (range) place();
  }

  const KEYS = {
    ArrowLeft: (event) => moveCursor(-1, event),
    ArrowRight: (event) => moveCursor(1, event),
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    Home: () => showDay(dayInView()),
    PageUp: () => showDay(dayInView() - 1),
    PageDown: () => showDay(dayInView() + 1),
    Enter: () => marked && proposeExclusion(...marked),
  };
  let keysDone = Promise.resolve();
  stage.onkeydown = (event) => {
    const isBrowsers = event.altKey || event.metaKey || (event.ctrlKey && !event.key.startsWith("Arrow"));
    if (!range || isBrowsers || !Object.hasOwn(KEYS, event.key)) return;
    event.preventDefault();
    keysDone = keysDone.then(() => KEYS[event.key](event)).catch(showFailure);
  };
  document.addEventListener("mousemove", (event) => {
    // Not on the plot itself, which Plotly covers during a drag.
    const box = stage.getBoundingClientRect();
    const share = (event.clientX - box.left - MARGIN.l) / width();
    const isOver = share >= 0 && share <= 1 && event.clientY > box.top && event.clientY < box.bottom;
    if (range && isOver) hover(range[0] + share * span());
  });
  byId("day").onchange = ({ target }) =>
    target.value ? showDay(days.findIndex((day) => day.date === target.value)) : show(days[0].start, days.at(-1).end);
  byId("previous-day").onclick = KEYS.PageUp;
  byId("next-day").onclick = KEYS.PageDown;
  byId("zoom-in").onclick = KEYS["+"];
  byId("zoom-out").onclick = KEYS["-"];
  byId("drag").onchange = ({ target }) => Plotly.relayout(chart, { dragmode: target.value });
  new ResizeObserver(() => chart.layout && draw()).observe(stage);

  return {
    draw,
    mark,
    dropFrames: () => (highlighted = []),
    // A window that shows the newest sample moves on with the logger.
    async update(newDays) {
      const before = days;
      days = newDays;
      byId("time-tools").inert = !days.length;
      if (!days.length) {
        range = null;
        return fill(byId("readout"), "There are no samples over time to show.");
      }
      if (String(days.map((day) => day.date)) !== String(before.map((day) => day.date))) {
        const options = days.map(({ date }) => new Option(date, date));
        const some = element("option", { value: "-", hidden: true }, "Part of the test");
        fill(byId("day"), new Option("All days", ""), options, some);
      }
      if (!range) {
        fill(byId("readout"), element("span", { className: "note" },
          "Point at the plot for exact values. Drag over a period to exclude it; the wheel zooms."));
        const isLive = Date.now() / 1000 - days.at(-1).end < 86400;
        return showDay(isLive ? days.length - 1 : 0);
      }
      if (cursor) hover(cursor.time);
      const last = before.at(-1);
      const grown = days.at(-1).end - last.end;
      if (grown <= 0 || range[1] < last.end - 1 || range[0] > last.end) return show(...range);
      if (range[0] <= before[0].start + 1 && before.length > 1) return show(range[0], range[1] + grown);
      if (range[0] <= last.start + 1) return showDay(days.length - 1);
      return show(range[0] + grown, range[1] + grown);
    },
    // Shows `period` with as much again on each side, and frames `all`.
    async goTo(period, all = [period]) {
      if (!range) return;
      selectTab("time");
      highlighted = all;
      const around = Math.max(period.end - period.start, 900);
      const day = days.find(({ start, end }) => start <= period.start && period.end <= end);
      stage.focus();
      await show(
        Math.max(period.start - around, day?.start ?? -Infinity),
        Math.min(period.end + around, day?.end ?? Infinity),
      );
      await hover((period.start + period.end) / 2);
    },
  };
})();
