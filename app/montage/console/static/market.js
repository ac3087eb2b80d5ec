// The montage, as a Level II screen, and the tape.

import { minus } from "./decimal.js";
import { h, panel, setText, table } from "./dom.js";
import { clock, count } from "./format.js";
import { on, state } from "./state.js";

const ROWS_SHOWN = 40;
const MARKS = { ecn: "+", delivery_ecn: "#" };

// [price, rows] pairs, best first.
export function levels(name, most) {
  const sign = name === "bids" ? -1 : 1;
  return [...state[name]].sort(([a], [b]) => sign * (a - b)).slice(0, most);
}

export function montage(onPrice) {
  const spread = h("span", { class: "hint" });
  const sides = [["bids", "Bid", "buy"], ["asks", "Ask", "sell"]].map(([name, heading, kind]) => {
    const rows = table([
      ["MPID", (row) => `${row.participant}${MARKS[state.ecns.get(row.participant)] ?? ""}`, "name"],
      [heading, (row) => row.price, "number price"],
      ["Size", (row) => count(row.quantity), "number"],
    ], {
      empty: `No ${name}`,
      rowClass: (row) => `${kind} tier${Math.min(row.tier, 3)}${row.participant === state.me?.id ? " own" : ""}`,
      onOpen: (row) => onPrice(row.price),
    });
    rows.id = name;
    return rows;
  });
  on("montage me", () => {
    const best = sides.map((rows) => {
      const found = levels(rows.id, ROWS_SHOWN);
      rows.show(found.flatMap(([, each], tier) => each.map((row) => ({ ...row, tier }))).slice(0, ROWS_SHOWN));
      return found[0]?.[0];
    });
    setText(spread, best.every(Boolean) ? `spread ${minus(best[1], best[0])}` : "");
  });
  const element = panel("montage", "Montage", spread, sides);
  element.append(h("footer", {}, "SIZE is anonymous · + ECN · # delivery ECN"));
  element.querySelector(".body").tabIndex = 0;
  return element;
}

export function tape() {
  const rows = table([
    ["Time", (trade) => clock(trade.time), "muted"],
    ["Price", (trade) => trade.price, "number side"],
    ["Size", (trade) => [count(trade.quantity), ...trade.conditions].join(" "), "number"],
  ], { empty: "No trades yet", rowClass: (trade) => trade.aggressor });
  on("trades", () => rows.show(state.trades.toReversed()));
  return panel("tape", "Tape", null, rows);
}
