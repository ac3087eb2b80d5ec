// The montage, which names who shows each price, and the tape.

import { levels } from "./book.js";
import { minus } from "./decimal.js";
import { h, panel, setText, table } from "./dom.js";
import { clock, count, price } from "./format.js";
import { on, state } from "./state.js";

const ROWS_SHOWN = 30;
const MARKS = { ecn: "+", delivery_ecn: "#" };

export function montage(onPrice) {
  const spread = h("span", { class: "hint" });
  const [asks, bids] = [["asks", "Ask", "sell"], ["bids", "Bid", "buy"]].map(([name, heading, kind]) => {
    const rows = table([
      ["MPID", (row) => `${row.participant}${MARKS[state.ecns.get(row.participant)] ?? ""}`, "name"],
      [heading, (row) => price(row.price), "number price"],
      ["Size", (row) => count(row.quantity), "number"],
    ], {
      key: (row) => `${row.participant} ${row.price}`,
      steady: "closed",
      empty: `No ${name}`,
      rowClass: (row) => `${kind} tier${Math.min(row.tier, 3)}${row.participant === state.me?.id ? " own" : ""}`,
      onOpen: (row) => onPrice(row.price),
    });
    Object.assign(rows, { id: name, tabIndex: 0, role: "group", ariaLabel: `${heading}s` });
    return rows;
  });
  on("montage me", () => {
    const [ask, bid] = [asks, bids].map((rows) => {
      const found = levels(rows.id, ROWS_SHOWN);
      const lines = found.flatMap(([, each], tier) => each.map((row) => ({ ...row, tier }))).slice(0, ROWS_SHOWN);
      rows.show(rows === asks ? lines.reverse() : lines);
      return found[0]?.[0];
    });
    setText(spread, ask && bid ? `spread ${price(minus(ask, bid))}` : "");
  });
  const element = panel("montage", "Montage", h("small", { class: "held" }, "held for the pointer"), asks, h("p", { class: "spread" }, spread), bids);
  element.append(h("footer", { title: "SIZE is all anonymous size at a price. + marks an ECN, and # a delivery ECN." }, "SIZE: anonymous · + # ECNs"));
  return element;
}

export function tape() {
  const rows = table([
    ["Time", (trade) => clock(trade.time), "muted"],
    ["Price", (trade) => price(trade.price), "number side"],
    ["Size", (trade) => [count(trade.quantity), ...trade.conditions].join(" "), "number"],
  ], { key: (trade) => trade.execution_id, empty: "No trades yet", rowClass: (trade) => trade.aggressor });
  on("trades", () => rows.show(state.trades.slice(-40).reverse()));
  const element = panel("tape", "Tape", null, rows);
  element.lastChild.tabIndex = 0;
  return element;
}
