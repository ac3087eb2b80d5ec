// The fills that one command gave an order, told once: what traded, against what book, by what rule.

import { isPositive } from "./decimal.js";
import { h } from "./dom.js";
import { average, count, ordinal, priceIn, words } from "./format.js";
import { ladder, queues } from "./life-book.js";

const NO_BOOK = {
  too_far_back: "it lies too far back in the journal",
  earlier_release: "an earlier release made this trade",
  not_replayable: "the journal could not be replayed to this trade",
  ask_again: "the replay has yet to reach it. Open this order again",
};
// Under these, a place in time order is not what decides.
const NOT_BY_TIME = new Set(["pro_rata", "preferred", "customer", "allocation", "wheel", "rotation", "odd_lot", "preferenced", "inferior_quote", "discretion", "auction", "directed"]);

// `row` is the audit row of its last fill. A rule in `rulesTold` is named, and not spelled out again.
export function sweepBlock(sweep, row, { rulesTold, isOpen }) {
  const order = { isBuy: row.side === "buy", at: (text) => priceIn(row.symbol, text).replace(" ", "\u00a0") };
  const bases = new Set(sweep.fills.map((each) => each.basis));
  const rules = new Map(sweep.fills.map(({ rule }) => [rule.name, rule]));
  return [
    h("div", { class: "life-headline" }, h("strong", {}, headline(sweep, order)),
      [...bases].map((basis) => h("span", { class: "badge notice" }, words(basis)))),
    h("p", {}, story(sweep, order, row).filter(Boolean).join(" ")),
    [...rules.values()].map((rule) => ruleCard(rule, rulesTold)),
    sweep.book
      ? fold("The displayed book just before", isOpen, ladder(sweep, order), queues(sweep, order))
      : h("p", { class: "life-note" }, `The book as it stood is not available: ${NO_BOOK[sweep.why_no_book]}.`),
    sweep.fills.length > 1 && fold(`The ${count(sweep.fills.length)} fills`, false, fillsTable(sweep.fills, order)),
  ];
}

function fold(title, open, ...content) {
  return h("details", { class: "life-fold", open }, h("summary", {}, title), content);
}

function headline({ fills, quantity, average_price: mean }, { isBuy, at }) {
  const did = `${isBuy ? "Bought" : "Sold"} ${count(quantity)}`;
  const [{ price, contra }] = fills;
  if (fills.some((each) => each.price !== price)) return `${did} at an average of ${average(mean)}`;
  const other = contra && fills.every((each) => each.contra === contra) ? ` ${isBuy ? "from" : "to"} ${contra}` : "";
  return `${did} at ${at(price)}${other}`;
}

function story(sweep, order, { open_quantity: left }) {
  return [
    sweep.role === "incoming" ? taking(sweep, order) : standing(sweep),
    isPositive(sweep.beyond_display ?? 0) && `You got ${count(sweep.beyond_display)} more than was displayed.`,
    sweep.follows_other_trades && "Other orders traded first, after the book below.",
    isPositive(left) && `${count(left)} left.`,
  ];
}

function taking({ fills }, { at }) {
  const prices = [...new Set(fills.map((each) => each.price))];
  if (prices.length > 1) return `Your order came in and swept ${prices.length} prices, from ${at(prices[0])} to ${at(prices.at(-1))}, in ${count(fills.length)} fills.`;
  return `Your order came in and traded ${fills.length > 1 ? `in ${count(fills.length)} fills at one price` : "in one fill"}.`;
}

function standing({ queue_place: place, quantity_ahead: ahead, fills, role }) {
  if (ahead == null) return "";
  if (place == null) return `Your order was not displayed, and ${isPositive(ahead) ? count(ahead) : "nothing"} was displayed ahead of it at its price.`;
  const behind = place > 1 ? `, behind ${count(ahead)} displayed` : "";
  const isByTime = role === "call" || !NOT_BY_TIME.has(fills[0].basis);
  return `You were ${ordinal(place)} in line at your price${behind}${isByTime ? "" : ", though time alone did not decide"}.`;
}

function ruleCard({ name, citation, source, text }, told) {
  const isNew = !told.has(name);
  told.add(name);
  return h("div", { class: "life-rule" },
    h("div", {}, h("b", {}, name), " ", h("cite", {}, citation)),
    isNew && [h("p", {}, text), h("small", {}, source.startsWith("docs/") ? `Montage's manual, ${source}` : source)]);
}

function fillsTable(fills, { at }) {
  const cell = (tag, text, index) => h(tag, { class: index < 2 && "life-number", scope: tag === "th" && "col" }, text);
  const line = (tag, texts) => h("tr", {}, texts.map((text, index) => cell(tag, text, index)));
  return h("table", { class: "life-table", "aria-label": "Fills" },
    h("thead", {}, line("th", ["Price", "Size", "With"])),
    h("tbody", {}, fills.map((each) => line("td", [at(each.price), count(each.quantity), each.contra ?? "Not named"]))));
}
