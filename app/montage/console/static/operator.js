// The operator's pages, and the way between them.

import { contest, loadBoard } from "./contest-data.js";
import { contestKnown } from "./contest.js";
import { button, fill, h } from "./dom.js";
import { alertNotice, alerts, alertsPage, loadAlerts } from "./operator-alerts.js";
import { contestPage } from "./operator-contest.js";
import { holdingsPage, participantsPage } from "./operator-participants.js";
import { symbolsPage, wheelPage } from "./operator-symbols.js";
import { venuePage } from "./operator-venue.js";
import { on, paced, state } from "./state.js";

const PAGES = {
  Contest: contestPage,
  // The layout shows the market's own panels.
  Market: () => ({ element: null, load() {} }),
  Symbols: symbolsPage,
  Participants: participantsPage,
  "Positions and balances": holdingsPage,
  Alerts: alertsPage,
  Wheel: wheelPage,
  "Venue and clock": venuePage,
};

let built = null;

// Built once, since a view cannot stop listening.
export function operatorPages() {
  built ??= build();
  contestKnown.then(built.start);
  return built.element;
}

function build() {
  const pages = {};
  const handles = Object.fromEntries(Object.keys(PAGES).map((name) => [name, button(name, () => show(name))]));
  const [sheet, notice] = [h("div", { class: "op-sheet" }), alertNotice(go)];
  const element = h("div", { id: "operator" }, h("nav", { "aria-label": "Operator's pages" }, Object.values(handles)), notice, sheet);
  let current = null;

  // Each page rests on its own, so that a slow one never holds up the next.
  const loader = (read) => paced(async () => state.me?.isOperator && state.isConnected && read(), 100);
  // An alert names its entrants from the leaderboard.
  const watch = loader(() => Promise.all([loadAlerts(), contest.terms && !contest.board.isLoaded && loadBoard()]));
  const load = () => [pages[current]?.load(), watch()];

  function make(name) {
    const { element: page, load: read } = PAGES[name](go);
    page?.setAttribute("aria-busy", true);
    return { element: page, load: loader(async () => {
      await read();
      page?.removeAttribute("aria-busy");
    }) };
  }

  function show(name) {
    current = name;
    pages[name] ??= make(name);
    for (const [each, handle] of Object.entries(handles)) handle.setAttribute("aria-current", each === name && "page");
    if (sheet.firstChild !== pages[name].element) fill(sheet, pages[name].element);
    if (name === "Alerts") notice.clear();
    sheet.hidden = !pages[name].element;
    document.body.dataset.page = name.toLowerCase();
    sessionStorage.setItem("page", name);
    load();
  }

  // For a button that is about to leave the page, and would take the focus with it.
  function go(name) {
    if (name) show(name);
    else notice.clear();
    handles[current].focus();
  }

  function start() {
    if (!state.me?.isOperator) return;
    const names = Object.keys(PAGES).filter((name) => contest.terms || name !== "Contest");
    handles.Contest.hidden = !contest.terms;
    show(names.find((name) => name === sessionStorage.getItem("page")) ?? names[0]);
  }

  handles.Contest.hidden = !contest.terms;
  on("contest", () => handles.Contest.hidden === !contest.terms || start());
  on("alerts", () => { handles.Alerts.dataset.count = alerts.items.length || ""; });
  on("account connection contest", load);
  // The operator has no account channel.
  setInterval(load, 2000);
  return { element, start };
}
