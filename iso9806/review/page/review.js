// Keeps the page in step with the server, and sends it the user's actions.
"use strict";

const POLL_MS = 1500;
let state = null;
let pending = 0;
let actionsDone = Promise.resolve();
let isCutOff = false;
let isPointerDown = false;

const isBusy = () => pending > 0;

function showMessages(lines, className = "", extra = null) {
  const close = button("", "Close", () => fill(byId("messages")), "link");
  fill(byId("messages"), lines.map((line, n) => element("p", { className }, line, !n && [extra, close])));
}

function showFailure(error) {
  isCutOff = error instanceof TypeError && /fetch|load failed/i.test(error.message);
  const text = isCutOff ? "iso9806 review does not answer, so this page is out of date. If it has ended, start it again in the terminal." : error.message;
  showMessages([text], "refused");
}

async function adopt(next) {
  if (!next.revision || next.revision <= (state?.revision ?? 0)) return;
  const before = state ?? {};
  const differs = (...keys) => keys.some((key) => JSON.stringify(before[key]) !== JSON.stringify(next[key]));
  state = next;
  if (differs("entries")) timeline.dropFrames();
  if (!before.revision && state.trial) reasonForm.close(); // Its form went with the page before.
  drawHeader(state);
  if (differs("check")) drawStatus(state);
  if (differs("choices")) drawChoices(state);
  if (differs("fit")) drawResult(state);
  if (differs("entries", "difference", "edited")) drawChanges(state);
  byId("tab-efficiency").hidden = !state.is_steady_state;
  byId("tab-time").hidden = !state.days.length && state.is_steady_state;
  if (byId("tab-time").hidden && !byId("time").hidden) selectTab("efficiency");
  await Promise.all([timeline.update(state.days), drawScatter()]);
}

// Actions are sent in the order in which they were asked for. Gives whether this one was done.
function act(name, order = {}) {
  pending += 1;
  document.body.ariaBusy = true;
  actionsDone = actionsDone.then(async () => {
    try {
      const answer = await request(name, {}, order);
      const link = answer.pdf && element("a", { href: address("report.pdf"), target: "_blank" }, "Open the PDF");
      showMessages(answer.messages, "", link);
      await adopt(answer.state);
      return true;
    } catch (error) {
      showFailure(error);
      drawChoices(state); // A refused choice must not stay in its field.
      return false;
    } finally {
      pending -= 1;
      document.body.ariaBusy = isBusy();
    }
  });
  return actionsDone;
}

async function edit(change) {
  const isDone = await act("edit", { edit: change });
  if (isDone && ["exclude", "remove"].includes(change.kind)) selectTab("result");
  const added = isDone && change.kind === "exclude" && state.entries.findLast(({ key }) => key === "exclude");
  if (added?.covers === 0) showMessages([`${periodText(added.period)}: ${coversText([0])}`], "refused");
  return isDone;
}

async function poll() {
  try {
    const next = await request("state", { revision: state?.revision ?? 0 });
    if (!isPointerDown) await adopt(next); // New rows must not move the plot under a drag.
    if (isCutOff) showMessages([]);
    isCutOff = false;
  } catch (error) {
    showFailure(error);
  }
  document.body.ariaBusy = isBusy() || !state;
  setTimeout(poll, POLL_MS);
}

for (const tab of document.querySelectorAll('[role="tab"]')) {
  tab.onclick = () => {
    selectTab(tab.getAttribute("aria-controls"));
    if (byId("plots").contains(tab)) Promise.all([timeline.draw(), drawScatter()]);
  };
  tab.onkeydown = (event) => {
    const tabs = [...tab.parentElement.children].filter((one) => !one.hidden);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && tabs.at((tabs.indexOf(tab) + step) % tabs.length);
    if (next) {
      next.focus();
      next.click();
    }
  };
}
for (const name of ["undo", "redo", "report"]) byId(name).onclick = () => act(name);
byId("save").onclick = () => act("save", { difference: state.difference });
byId("exclude-by-time").onclick = () => reasonForm.exclude([]);

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") reasonForm.close();
  if (!event.ctrlKey && !event.metaKey) return;
  const name = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[event.key.toLowerCase()];
  if (!name || (name !== "save" && event.target.matches("input"))) return;
  event.preventDefault();
  byId(name).click();
});
for (const name of ["pointerdown", "pointerup", "pointermove"]) {
  addEventListener(name, (event) => {
    isPointerDown = event.buttons > 0 && event.target.tagName !== "SELECT";
  }, true);
}
addEventListener("beforeunload", (event) => state?.edited && !isCutOff && event.preventDefault());
addEventListener("unhandledrejection", (event) => showFailure(event.reason));
poll();
