// Requests and elements. Text enters the page as text nodes only, and users' text never Plotly.
"use strict";

const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);

const DAY_TYPE_COLOURS = ["#56616d", "#0072b2", "#009e73", "#e69f00", "#cc4f8a"];
const PLOT_CONFIG = { displayModeBar: false, showTips: false, doubleClick: false };
const PLOT_FONT = { family: "system-ui, sans-serif", size: 11, color: "#1c2530" };

class Refusal extends Error {}

function address(name, query = {}) {
  return `${name}?${new URLSearchParams({ ...query, token })}`;
}

async function request(name, query, body) {
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(address(name, query), options);
  if (!response.ok) throw new Refusal(await response.text());
  return response.json();
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...present(children));
  return made;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

// Replaces the children, and keeps the keyboard's place among them.
function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  const scrolled = parent.scrollTop;
  parent.replaceChildren(...present(children));
  parent.scrollTop = scrolled;
  if (focused) ((focused.id && byId(focused.id)) || parent).focus({ preventScroll: true });
}

function swatch(colour) {
  const made = element("span", { className: "swatch" });
  made.style.background = colour;
  return made;
}

// `task`, one run at a time. Of the calls made during a run, only the last is carried out.
function latestOnly(task) {
  let running = null;
  let waiting = null;
  const call = (...given) => {
    waiting = given;
    running ??= (async () => {
      try {
        while (waiting) {
          const next = waiting;
          waiting = null;
          await task(...next);
        }
      } finally {
        running = null;
      }
    })();
    return running;
  };
  return Object.assign(call, { idle: () => running });
}

function clockText(stamp) {
  return stamp.slice(0, 19).replace("T", " ");
}

function periodText({ from, to }) {
  const sameDay = from.slice(0, 10) === to.slice(0, 10);
  return `${clockText(from)} to ${clockText(to).slice(sameDay ? 11 : 0)}`;
}

function selectTab(name) {
  const tab = byId(`tab-${name}`);
  for (const other of tab.parentElement.children) {
    other.setAttribute("aria-selected", other === tab);
    byId(other.getAttribute("aria-controls")).hidden = other !== tab;
  }
  byId("time-tools").hidden = byId("time").hidden;
}
