// The tickets: an order, a quote, and whatever else the symbol's rulebook has.

import { command } from "./api.js";
import { button, fill, h, tabs } from "./dom.js";
import { commandForm, form } from "./form.js";
import { count, words } from "./format.js";
import { askForKey } from "./header.js";
import { whyHeld } from "./life.js";
import { operatorTickets } from "./operator.js";
import { on, state } from "./state.js";
import { AUCTION_FIELDS, IMPROVE_FIELDS, bracketFields, directedFields, ocoFields, orderFields, quoteFields } from "./terms.js";

const element = h("section", { id: "ticket", class: "panel", "aria-label": "Tickets" });

export function tickets() {
  let isManual;
  let isSettled;
  on("clock", () => state.me?.isOperator && isManual !== state.clock?.manual && draw());
  on("status", () => !state.me?.isOperator && isSettled !== (state.status.phase === "settled") && draw());
  on("me symbol", draw);
  function draw() {
    isManual = state.clock?.manual;
    isSettled = state.status.phase === "settled";
    if (isSettled && state.me?.id) return fill(element, h("p", { class: "empty" }, `${state.symbol.symbol} is settled, and takes no orders.`));
    const pages = state.me?.isOperator ? operatorTickets() : state.me && state.symbol && tradingTickets();
    fill(element, pages ? tabs("Tickets", pages, element.firstChild?.chosen) : invitation());
  }
  return element;
}

// Fills in the order ticket, for a click on a price or a shortcut. It never sends.
export function prepareOrder({ side, price }) {
  const fields = element.querySelector("[aria-label=Order] form")?.elements;
  if (!fields) return;
  element.firstChild.choose("Order");
  fields.side.value = side ?? fields.side.value;
  fields.price.value = price ?? fields.price.value;
  fields.quantity.focus();
  fields.quantity.select();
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
  const pages = { Order: commandForm("order", here, orderFields(symbol, me), "Send order", describeOrder) };
  if (mayQuote) {
    pages.Quote = [
      commandForm("quote", here, quoteFields(symbol), "Send quote", ({ quote }) => `Your quote is ${words(quote.status)}.`),
      has("wheel") && commandForm("join_wheel", here, [], "Join the wheel", () => "You are on the wheel."),
      has("wheel") && commandForm("leave_wheel", here, [], "Leave the wheel", () => "You have left the wheel."),
    ];
  }
  if (has("directed")) pages.Direct = commandForm("direct", here, directedFields(symbol), "Send directed order", describeOrder);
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
    pages.Auction = [
      commandForm("start_auction", here, AUCTION_FIELDS, "Start an auction", describeOrder),
      commandForm("improve", here, IMPROVE_FIELDS, "Improve on the running one", describeOrder),
    ];
  }
  return pages;
}

function linkedForm(kind, fields, label, ordersOf) {
  return form(fields, label, async (values) => {
    const { orders } = await command("linked_orders", { kind, orders: ordersOf(values) });
    return orders.map(outcomeOf).join(" ");
  });
}

function describeOrder({ order }) {
  return `${outcomeOf(order)}${order.status === "held" ? ` ${whyHeld(order)}` : ""}`;
}

function outcomeOf(order) {
  const fills = order.executions.slice(0, 3).map((each) => `${count(each.quantity)} at ${each.price}`);
  const traded = fills.length ? `: ${fills.join(", ")}${order.executions.length > 3 ? " and more" : ""}` : "";
  return `Order ${order.order_id} is ${order.status}${order.reason ? ` (${words(order.reason)})` : ""}${traded}.`;
}
