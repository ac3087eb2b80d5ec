// The displayed book as it stood before a sweep: a ladder of prices, and the queues that mattered.

import { plus } from "./decimal.js";
import { h } from "./dom.js";
import { count } from "./format.js";

const FAR_SIDE_LEVELS = 2;
const NAMES_A_LEVEL = 3;
const PLACES_SHOWN = 8;
const QUEUES_SHOWN = 3;

const isOwn = (place) => place.is_this_order;
const standsAt = (level) => level.queue?.some(isOwn);

export function ladder({ book, fills, role }, { isBuy, at }) {
  const traded = new Map();
  for (const { price, quantity } of fills) traded.set(price, plus(traded.get(price) ?? 0, quantity));
  const metBids = isBuy !== (role === "incoming");
  const rowsOf = (levels, side, isMet, hasMore) => {
    const kept = isMet || role === "call" ? levels : levels.slice(0, FAR_SIDE_LEVELS);
    const isPastTheEnd = (price) => hasMore && (side === "buy" ? -1 : 1) * (price - levels.at(-1).price) > 0;
    // A trade can be at a price where nothing was displayed.
    const unlisted = [...traded.keys()].filter((price) => isMet && !levels.some((level) => level.price === price))
      .map((price) => ({ price, size: isPastTheEnd(price) ? null : 0, names: {} }));
    return [...kept, ...unlisted].sort((a, b) => b.price - a.price).map((level) => ({ ...level, side, traded: isMet && traded.get(level.price) }));
  };
  const sides = [["Offers", rowsOf(book.asks, "sell", !metBids, book.has_more_asks)], ["Bids", rowsOf(book.bids, "buy", metBids, book.has_more_bids)]];
  const largest = Math.max(...sides.flatMap(([, rows]) => rows.map((row) => Number(row.size)))) || 1;
  const heading = (text, kind) => h("th", { scope: "col", class: kind }, text);
  return h("table", { class: "life-table life-ladder", "aria-label": "The displayed book" },
    h("thead", {}, h("tr", {}, heading("Price", "life-number"), heading("Displayed"), heading("This order", "life-number"))),
    sides.map(([title, rows]) => h("tbody", {},
      h("tr", { class: "life-side" }, h("th", { scope: "rowgroup", colspan: 3 }, rows.length ? title : `No ${title.toLowerCase()}`)),
      rows.map((row) => rung(row, largest, at, isBuy)))));
}

function rung(row, largest, at, isBuy) {
  const bar = h("span", { class: "life-bar", "aria-hidden": "true" });
  bar.style.setProperty("--size", `${(100 * row.size) / largest}%`);
  bar.style.setProperty("--taken", `${row.traded && Number(row.size) ? Math.min(100, (100 * row.traded) / row.size) : 0}%`);
  const names = Object.keys(row.names);
  const who = names.slice(0, NAMES_A_LEVEL).join(", ") + (names.length > NAMES_A_LEVEL ? ` +${names.length - NAMES_A_LEVEL}` : "");
  const size = row.size == null ? "not kept" : Number(row.size) ? count(row.size) : "none";
  const own = row.traded ? `${isBuy ? "bought" : "sold"} ${count(row.traded)}` : standsAt(row) && "stood here";
  return h("tr", { class: `${row.side}${own ? " life-own" : ""}` },
    h("th", { scope: "row", class: "life-number" }, at(row.price)),
    h("td", {}, h("div", { class: "life-size" }, h("span", {}, size), " ", h("small", {}, who)), bar),
    h("td", { class: "life-number" }, own));
}

export function queues({ book }, { at }) {
  const levels = [...book.asks, ...book.bids].filter((level) => level.queue?.length);
  const standing = levels.filter(standsAt);
  return (standing.length ? standing : levels.slice(0, QUEUES_SHOWN)).map((level) => {
    const title = `In line at ${at(level.price)}`;
    return h("div", { class: "life-line" }, h("small", {}, title), h("ol", { class: "life-queue", "aria-label": title }, places(level)));
  });
}

// The front of the line and the order's own places, with a count for each stretch left out.
function places({ queue, places: total }) {
  const chips = [];
  let next = 0;
  const skipTo = (index) => index > next && chips.push(h("li", { class: "life-gap" }, `${count(index - next)} more`));
  queue.forEach((place, index) => {
    if (index >= PLACES_SHOWN && !isOwn(place)) return;
    skipTo(index);
    const name = isOwn(place) ? "This order" : `${place.name}${place.is_yours ? " (yours)" : ""}`;
    chips.push(h("li", { class: isOwn(place) && "life-own" }, h("small", {}, index + 1), ` ${name} `, h("b", {}, count(place.size))));
    next = index + 1;
  });
  skipTo(total);
  return chips;
}
