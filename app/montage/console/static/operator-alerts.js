// Alerts: a table of them, and a notice on every page when one is new.

import { get } from "./api.js";
import { contest, money } from "./contest-data.js";
import { searchable } from "./contest-tables.js";
import { button, fill, h, table } from "./dom.js";
import { clock, words } from "./format.js";
import { card } from "./operator-parts.js";
import { changed, on } from "./state.js";

const MOST = 1000;

// The newest is first.
export const alerts = { items: [], isLoaded: false };

export async function loadAlerts() {
  const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  // Alerts are rare, so the whole list is read only when its end has changed.
  if (alerts.isLoaded && isSame((await get("alerts", { latest: true, limit: 5 })).items.reverse(), alerts.items.slice(0, 5))) return;
  const { items } = await get("alerts", { latest: true, limit: MOST });
  const isNew = alerts.isLoaded && items.length > 0;
  Object.assign(alerts, { items: items.reverse(), isLoaded: true });
  changed("alerts", ...(isNew ? ["new-alert"] : []));
}

function named(id) {
  const name = contest.board.rows.find((row) => row.participant === id)?.name;
  return name ? `${name} (${id})` : id;
}

export function describe({ kind, participant, detail }) {
  if (kind === "passed_money") {
    return `${named(participant)} passed ${money(detail.amount)} to ${named(detail.to)} in ${detail.trades} ${detail.trades === 1 ? "trade" : "trades"}.`;
  }
  const facts = Object.entries(detail ?? {}).map(([name, value]) => `${words(name)} ${value}`).join(", ");
  return [participant, facts].filter(Boolean).join(": ");
}

export function alertNotice(go) {
  const element = h("div", { class: "op-notice", role: "alert" });
  element.clear = () => fill(element);
  on("new-alert", () => {
    const [alert] = alerts.items;
    fill(element, h("p", {}, h("b", {}, `New alert: ${words(alert.kind)}. `), describe(alert)),
      button("See alerts", () => go("Alerts")), button("Dismiss", () => go()));
  });
  return element;
}

export function alertsPage() {
  const list = searchable("alerts", table([
    ["Time", (row) => clock(row.time), "muted"],
    ["Alert", (row) => words(row.kind)],
    ["Symbol", (row) => row.symbol],
    ["What happened", describe, "wraps long"],
  ], { empty: "No alerts." }), (row) => [words(row.kind), row.symbol, describe(row)]);
  const load = async () => list.show(alerts.items);
  on("alerts board", load);
  return { element: card("Alerts", list.search, list.element), load };
}
