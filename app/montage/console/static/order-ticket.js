// The main ticket: one order, with its value and the funds that it leaves.

import { command } from "./api.js";
import { best, lastPrice } from "./book.js";
import { minus } from "./decimal.js";
import { button, h, setText } from "./dom.js";
import { confirmIfWild, estimate } from "./estimate.js";
import { form } from "./form.js";
import { count, money, price, words } from "./format.js";
import { following } from "./outcome.js";
import { state } from "./state.js";
import { TYPES, orderFields } from "./terms.js";

// For each kind of order: what it cannot go without, or else it would be sent as a market order.
const NEEDS = {
  limit: [["price"], "Give a price, or choose Market."],
  stop: [["stop_price"], "Give a stop price."],
  trail: [["trail_offset", "trail_percent"], "Give a distance to trail by."],
};

function toOrder({ kind, sale, ...terms }) {
  return { ...terms, ...(sale && { side: sale }), ...(kind in TYPES && { type: kind }) };
}

export function summarize(order, symbol = state.symbol) {
  const size = order.quote_quantity ? `${count(order.quote_quantity)} ${symbol.quote_asset} of` : count(order.quantity);
  const verb = words(order.side).replace(/^./, (first) => first.toUpperCase());
  return [verb, size, symbol.symbol, order.price && `at ${order.price}`, order.stop_price && `on a stop at ${order.stop_price}`].filter(Boolean).join(" ");
}

export function orderTicket(symbol, me) {
  async function send(order) {
    await confirmIfWild(order, summarize(order, symbol));
    return following((await command("order", { symbol: symbol.symbol, ...order })).order);
  }
  const element = form(orderFields(symbol, me), "Send order", (values) => {
    const [names, advice] = NEEDS[values.kind] ?? [];
    if (names && !names.some((name) => name in values)) throw new Error(advice);
    return send(toOrder(values));
  });
  const fields = element.elements;
  const picks = [["Bid", () => best("bids")], ["Ask", () => best("asks")], ["Last", lastPrice]];
  fields.price.before(h("span", { class: "picks" }, picks.map(([label, find]) => button(label, () => element.prepare({ price: find() }), { tabindex: -1 }))));
  const figures = ["Value", "Funds left", "Position"].map((name) => h("div", {}, h("dt", {}, name), h("dd")));
  element.querySelector(".send").prepend(h("dl", { class: "figures" }, figures));

  element.recount = () => {
    const values = element.values();
    const order = toOrder(values);
    const { value, isExact, asset, free, needs } = estimate(values.kind === "limit" ? { price: "", ...order } : order, symbol);
    const left = minus(free, needs);
    const held = state.positions.find((each) => each.symbol === symbol.symbol)?.quantity ?? 0;
    const about = isExact ? "" : "≈ ";
    const isCash = asset === symbol.quote_asset;
    const texts = [
      value ? `${about}${money(value)} ${symbol.quote_asset}` : "–",
      me.funded ? `${isCash ? `${needs ? about : ""}${money(left)}` : count(left.replace(/\.00$/, ""))} ${asset}` : "not limited",
      count(held),
    ];
    figures.forEach((figure, index) => setText(figure.lastChild, texts[index]));
    figures[1].classList.toggle("short", !!me.funded && left < 0);
    setText(element.querySelector("[type=submit]"), `${summarize(order, symbol)}${values.kind === "market" ? " at market" : ""}`);
  };
  element.addEventListener("input", element.recount);

  element.prepare = ({ side, price: at }) => {
    if (side) fields.side.value = side;
    if (at) {
      fields.kind.value = "limit";
      fields.price.value = price(at);
    }
    element.dispatchEvent(new Event("input"));
  };

  // Only the quantity and the kind of sale come from the ticket: a term left there must not ride along unseen.
  element.sendAtOnce = ({ side, price: at }) => element.attempt(() => {
    const { quantity, locate } = element.values();
    const sale = side === "sell" && fields.sale.value;
    return send({ side: sale || side, price: price(at), quantity, ...(sale && { locate }) });
  });
  element.recount();
  return element;
}
