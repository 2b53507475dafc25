// The header, the three panels beside the plots, and the form that asks for a reason.
"use strict";

const heading = (text) => element("h2", {}, text);
const note = (text) => element("p", { className: "note" }, text);
const list = (lines) => element("ul", {}, lines.map((line) => element("li", {}, line)));
const button = (id, text, onclick, className = "") => element("button", { id, onclick, className }, text);

// The reason stands in for the user's, which is not typed yet, and is never saved.
const TRIAL_REASON = "only being tried";

const reasonForm = (() => {
  const form = byId("reason-form");
  let makeEdit = null;
  let opener = null;
  let tabBefore = null;
  let isTrying = false;
  let isKeeping = false;

  const sendTrial = latestOnly((trial) => act("try", { trial }));

  // An exclusion is evaluated as soon as it has a period.
  function tryOut() {
    const change = !form.hidden && makeEdit();
    const isReady = change.kind === "exclude" && change.periods.flat().every(Boolean);
    if (isReady && !isTrying) {
      tabBefore = document.querySelector('aside [aria-selected="true"]').getAttribute("aria-controls");
      selectTab("result");
    }
    if (!isReady && isTrying) selectTab(tabBefore);
    if (isReady || isTrying || state?.trial) sendTrial(isReady ? { ...change, reason: TRIAL_REASON } : null);
    isTrying = isReady;
  }

  function open(title, { hasPeriod = false, isExclusion = false }, edit) {
    if (form.hidden) opener = document.activeElement;
    makeEdit = edit;
    fill(byId("form-title"), title);
    byId("form-period").hidden = !hasPeriod;
    byId("form-weather").hidden = !isExclusion || byId("tab-time").hidden; // A table has no settling.
    form.hidden = false;
    byId(hasPeriod && !byId("from").value ? "from" : "reason").focus();
    tryOut();
  }

  function close() {
    timeline.mark(null);
    const wasOpen = !form.hidden;
    form.hidden = true;
    form.reset();
    tryOut();
    if (wasOpen) (opener?.isConnected && opener !== document.body ? opener : byId("stage")).focus();
  }

  form.onchange = ({ target }) => {
    if (target.id === "reason" || isKeeping) return;
    if (target.id !== "weather-sensor") timeline.mark(null); // It would still show the dragged period.
    tryOut();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isKeeping) return;
    isKeeping = true;
    const change = { ...makeEdit(), reason: byId("reason").value };
    if (isTrying) await sendTrial.idle();
    const isKept = await edit(change);
    isKeeping = false;
    if (!isKept) return;
    isTrying = false;
    close();
  };
  byId("cancel").onclick = close;

  return {
    close,
    exclude(periods, title = periods.length > 1 ? `Exclude ${periods.length} periods` : "Exclude this period") {
      const hasPeriod = periods.length <= 1;
      const { from = "", to = "" } = periods[0] ?? {};
      byId("from").value = from.replace("T", " ");
      byId("to").value = to.replace("T", " ");
      timeline.mark(periods.length === 1 ? [Date.parse(from) / 1000, Date.parse(to) / 1000] : null);
      open(title, { hasPeriod, isExclusion: true }, () => ({
        kind: "exclude",
        periods: hasPeriod
          ? [[byId("from").value.trim(), byId("to").value.trim()]]
          : periods.map((period) => [period.from, period.to]),
        weather_sensor: byId("weather-sensor").checked,
      }));
    },
    acknowledge({ rule, label, periods, size }) {
      const period = periods.length ? [periods[0].from, periods.at(-1).to] : null;
      timeline.mark(null);
      open(`Acknowledge: ${label}. The data stay in the fit.`, {}, () => ({ kind: "acknowledge", rule, period, size }));
    },
  };
})();

function questionsText({ open_questions: { length } }) {
  return `${length || "no"} open question${length > 1 ? "s" : ""}`;
}

function coversText(counts) {
  if (!counts.length || !counts.every(Number.isInteger)) return "";
  const count = counts.reduce((sum, one) => sum + one, 0);
  const kind = state.days.length ? "sample" : "point";
  return count ? `Covers ${count} ${kind}${count > 1 ? "s" : ""}.` : `Covers no ${kind}; check the dates.`;
}

function drawHeader(state) {
  const { check, saved_check: saved } = state;
  const badge = (text, kind = "") => element("span", { className: `badge ${kind}` }, text);
  document.title = `${state.edited ? "• " : ""}${state.title} – iso9806 review`;
  fill(byId("title"), state.title);
  const verdict = !check ? badge("No verdict")
    : check.is_fitted || check.verdict === "not-compliant" ? badge(check.label, check.verdict)
    : badge("No fit, so no verdict");
  fill(
    byId("verdict"),
    verdict,
    check?.open_questions.length > 0 && badge(questionsText(check)),
    (state.edited || state.trial) && element("span", { className: "note" },
      state.trial ? "Trying an exclusion, not kept." : "Preview, not saved.",
      saved && ` As saved: ${saved.label.toLowerCase()}, ${questionsText(saved)}.`),
  );
  byId("undo").disabled = !state.can_undo;
  byId("redo").disabled = !state.can_redo;
  byId("save").disabled = !state.edited;
  byId("report").disabled = state.edited || Boolean(state.trial) || !state.fit;
  fill(byId("covers"), coversText(state.trial?.covers ?? []));
  byId("report").title = state.edited ? "Save the changes first" : "";
  fill(
    byId("problems"),
    state.error && element("p", {}, `Error: ${state.error}`,
      state.plots_are_sketch ? " Until that is corrected, the plots show the logged signals only."
        : state.plots_are_old && " The plots show the last data that could be read."),
    state.conflict && element("p", {}, `Another program has changed ${state.file}, so it cannot be saved.`,
      button("reload", "Reload it and make my changes again", () => act("reload"))),
  );
}

function findingCard(finding, number) {
  const { periods } = finding;
  const id = `finding-${number}`;
  const show = (period) => () => timeline.goTo(period, periods);
  const card = element(
    "div", { className: `card ${finding.open ? "open" : finding.status}` },
    element("p", {}, element("b", {}, finding.label), !finding.open && ` (${finding.status_label})`),
    element("p", {}, finding.message),
    finding.acknowledged && note(`Acknowledged: ${finding.acknowledged}`),
    periods.map((period, n) => button(`${id}-${n}`, `Show ${periodText(period)}`, show(period), "link")),
    finding.open && element("div", { className: "tools" },
      periods.length > 0 && button(`${id}-exclude`, "Exclude…", async () => {
        await show(periods[0])();
        reasonForm.exclude(periods);
      }),
      button(`${id}-acknowledge`, "Acknowledge…", () => reasonForm.acknowledge(finding))),
  );
  if (periods.length) card.onclick = (event) => event.target.closest("button") || show(periods[0])();
  return card;
}

function hoursText(hours) {
  const minutes = Math.floor(60 * hours + 1e-6);
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

function dayTypeRow({ number, label, hours, required_hours: needed, met }) {
  const progress = `${hoursText(hours)} of ${hoursText(needed)}, ${met ? "met" : "not met"}`;
  return element("div", { className: `day-type ${met ? "met" : ""}` },
    element("span", {}, swatch(`${DAY_TYPE_COLOURS[number]}80`), `${number} ${label}`),
    element("span", { className: "note" }, progress),
    element("progress", { max: needed || 1, value: hours, ariaLabel: `Day type ${number}` }));
}

function drawStatus({ check }) {
  if (!check) return fill(byId("status"), heading("Not judged"), note("The rules could not be applied; see the error above. The page updates when you correct the file."));
  const cards = (chosen) => check.findings.map((f, n) => chosen(f) && findingCard(f, n)).filter(Boolean);
  const section = (title, content) => content.length > 0 && [heading(title), content];
  const open = cards((finding) => finding.open);
  fill(
    byId("status"),
    heading("Open questions"), open.length ? [open, note("While a question is open, the report is a draft.")] : note("None."),
    section("Day types", check.day_types.map(dayTypeRow)),
    heading("Still to be measured"),
    check.still_to_measure.length ? list(check.still_to_measure) : note("Nothing."),
    section("Other findings", cards((finding) => !finding.open)),
    heading("Data"), note(`${check.standard}; ${check.samples}.`),
  );
}

function drawChoices({ choices }) {
  if (!choices) return fill(byId("choices"));
  const select = (id, label, names, chosen, choose) =>
    element("label", {}, label, element("select", { id, onchange: ({ target }) => choose(target.value) },
      names.map((name) => new Option(name, name, false, name === chosen))));
  const [fitter, ...beside] = choices.chosen;
  const directions = choices.iam.length > 1 ? ["IAM, longitudinal", "IAM, transversal"] : ["IAM"];
  fill(byId("choices"),
    select("fitter", "Fitter", choices.fitters, fitter, (name) =>
      edit({ kind: "fitters", names: [name, ...beside.filter((other) => other !== name)] })),
    choices.iam.map((chosen, n) => select(`iam-${n}`, directions[n], choices.iam_models, chosen, (name) =>
      edit({ kind: "iam", names: choices.iam.with(n, name) }))),
    choices.averaging && element("label", {}, "Averaging, s", element("input", {
      id: "averaging", type: "number", min: 0, step: "any", value: choices.averaging,
      onchange: ({ target }) => edit({ kind: "averaging", fitter, seconds: target.valueAsNumber }),
    })));
}

function table(id, header, rows) {
  const cell = (content) => (content instanceof Node ? content : element("td", {}, content));
  return element("table", { id },
    element("thead", {}, element("tr", {}, header.map((text) => element("th", { scope: "col" }, text)))),
    element("tbody", {}, rows.map(([name, ...cells]) =>
      element("tr", {}, element("th", { scope: "row" }, name), cells.map(cell)))));
}

function drawResult({ fit }) {
  const isCompared = Boolean(fit?.parameters.some((row) => row.saved));
  const moved = ({ shift }) => ({ className: Math.abs(shift) > 1 ? "moved" : "" });
  const shiftText = ({ shift }) => (shift === null ? "" : `${shift <= -0.05 ? "−" : shift >= 0.05 ? "+" : ""}${Math.abs(shift).toFixed(1)} u`);
  const parameter = (row) => [
    [row.name, " ", element("small", { className: "note" }, row.unit)], element("td", moved(row), row.text), row.u,
    ...(isCompared ? [row.saved, shiftText(row)] : []),
  ];
  const power = (cell) => element("td", moved(cell), `${cell.text} ± ${cell.u}`,
    isCompared && element("small", {}, `saved ${cell.saved}`));
  fill(
    byId("fit"),
    !fit ? [heading("No fit"), note("See the error above.")] : [
      heading("Parameters"),
      table("parameters", ["", "Value", "u", ...(isCompared ? ["Saved", "Change"] : [])], fit.parameters.map(parameter)),
      heading("Power per collector ± u, W"),
      table("power", ["Tm − Ta", "Blue sky", "Hazy", "Grey"],
        fit.power.map((row) => [`${row.delta_t} K`, ...[row.blue, row.hazy, row.grey].map(power)])),
      isCompared && note("Shaded: changed by more than its uncertainty u."),
      heading("Fit"), note(`${fit.summary}.`), fit.notes.map(note),
    ],
  );
}

function drawChanges(state) {
  const entryCard = ({ key, index, reason, label, period, covers }) => element("div", { className: "card" },
    period && button(`${key}-${index}`, `Excluded: ${periodText(period)}`, () => timeline.goTo(period), "link"),
    note([coversText([covers]), label].join(" ")),
    element("p", {}, reason),
    element("div", {}, button(`remove-${key}-${index}`, "Remove", () => edit({ kind: "remove", key, index, reason }))));
  fill(byId("tab-changes"), state.edits.length ? `Changes (${state.edits.length})` : "Changes");
  fill(
    byId("changes"),
    heading("Not saved"),
    !state.edited ? note("Nothing.") : [
      list(state.edits), note(`Save changes these lines of ${state.file}:`),
      element("pre", {}, state.difference.join("\n")),
    ],
    heading("Exclusions and acknowledgements"),
    state.entries.length ? state.entries.map(entryCard) : note("None."),
  );
}
