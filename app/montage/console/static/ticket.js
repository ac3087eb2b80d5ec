// The tickets: an order, a quote, and whatever else the symbol's rulebook has.

import { command } from "./api.js";
import { button, fill, h, tabs } from "./dom.js";
import { confirmIfWild } from "./estimate.js";
import { commandForm, form } from "./form.js";
import { count, price, words } from "./format.js";
import { askForKey } from "./header.js";
import { mechanisms } from "./mechanisms.js";
import { orderTicket, summarize } from "./order-ticket.js";
import { following } from "./outcome.js";
import { changed, on, state } from "./state.js";
import { AUCTION_FIELDS, IMPROVE_FIELDS, bracketFields, directedFields, ocoFields, quoteFields } from "./terms.js";

const sheets = h("div", { class: "tabs" });
let order = null;

export function tickets() {
  const element = h("section", { id: "ticket", class: "panel", "aria-label": "Tickets" }, sheets, mechanisms());
  let isSettled;
  on("status", () => isSettled !== (state.status.phase === "settled") && draw());
  on("me symbol", draw);
  on("montage balances positions", () => order?.recount());
  on("orders", () => element.querySelectorAll("form").forEach((each) => each.retell()));
  function draw() {
    isSettled = state.status.phase === "settled";
    order = null;
    if (!state.me?.id || !state.symbol) return fill(sheets, invitation());
    if (isSettled) return fill(sheets, h("p", { class: "empty" }, `${state.symbol.symbol} is settled, and takes no orders.`));
    fill(sheets, tabs("Tickets", tradingTickets(), sheets.firstChild?.chosen));
  }
  return element;
}

// Fills in the order ticket, for a click on a price or a shortcut. It never sends.
export function prepareOrder(terms) {
  if (!order) return;
  sheets.firstChild.choose("Order");
  order.prepare(terms);
  order.elements.quantity.focus();
  order.elements.quantity.select();
}

export function sendAtOnce(terms) {
  if (!order) return;
  sheets.firstChild.choose("Order");
  order.sendAtOnce(terms);
}

function invitation() {
  return h("div", { class: "invitation" }, h("h2", {}, "You are watching"),
    h("p", {}, "Market data needs no key. Sign in with a participant's key to trade, or with the operator's to run the venue."),
    !state.me && button("Use a key", askForKey, { class: "primary" }));
}

function tradingTickets() {
  const { symbol, me } = state;
  const has = (feature) => symbol.features.includes(feature);
  const here = { symbol: symbol.symbol };
  const mayQuote = has("wheel") ? me.kind === "market_maker" : !(has("anonymous_order_entry") && me.kind === "order_entry");
  const pages = { Order: (order = orderTicket(symbol, me)) };
  const orderForm = (op, fields, label) => form(fields, label, async (values) => {
    if (values.side) await confirmIfWild(values, summarize(values));
    return following((await command(op, { ...here, ...values })).order);
  });
  const wheelForm = (op, label) => commandForm(op, here, [], label, () => changed("standing"));
  if (mayQuote) {
    pages.Quote = [
      commandForm("quote", here, quoteFields(symbol), "Send quote", ({ quote }) => () => describeQuote(quote)),
      has("wheel") && [wheelForm("join_wheel", "Join the wheel"), wheelForm("leave_wheel", "Leave the wheel")],
    ];
  }
  if (has("directed")) pages.Direct = orderForm("direct", directedFields(symbol), "Send directed order");
  if (has("linked_orders")) {
    pages.OCO = linkedForm("oco", ocoFields(symbol), "Send both orders", ({ price, stop_price, ...both }) => [
      { ...here, ...both, price }, { ...here, ...both, stop_price },
    ]);
    pages.Bracket = linkedForm("bracket", bracketFields(symbol), "Send bracket", ({ side, quantity, price, profit_price, stop_price, time_in_force }) => {
      const exit = { ...here, side: side === "buy" ? "sell" : "buy", quantity, time_in_force };
      const entry = { ...here, side, quantity, ...(price && { price, time_in_force }) };
      return [entry, { ...exit, price: profit_price }, { ...exit, stop_price }];
    });
  }
  if (has("auction")) {
    pages.Auction = [orderForm("start_auction", AUCTION_FIELDS, "Start an auction"), orderForm("improve", IMPROVE_FIELDS, "Improve on the running one")];
  }
  return pages;
}

function linkedForm(kind, fields, label, ordersOf) {
  return form(fields, label, async (values) => {
    const orders = ordersOf(values);
    await confirmIfWild(orders[0], summarize(orders[0]));
    return following(...(await command("linked_orders", { kind, orders })).orders);
  });
}

function describeQuote({ symbol, agency, status }) {
  const sides = state.orders.filter((each) => each.type === "quote" && each.symbol === symbol && each.agency === agency);
  const texts = sides.map((each) => `${each.side === "buy" ? "bids" : "offers"} ${count(each.size)} at ${price(each.price)}`);
  return texts.length ? `Your quote ${texts.join(" and ")}.` : `Your quote ${status === "open" ? "shows nothing now" : `is ${words(status)}`}.`;
}
