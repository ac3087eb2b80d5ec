// What an order would cost, and whether it looks like a slip of the hand. The venue has the last word on both.

import { best, lastPrice, levels, sizeOf } from "./book.js";
import { isPositive, least, minus, plus, product, sum, toDecimal } from "./decimal.js";
import { button, dialog, h } from "./dom.js";
import { count, money, price } from "./format.js";
import { state } from "./state.js";

// Shares of the market's price. Paying up costs money at once; an order far behind only waits.
const THROUGH = 0.05;
const BEHIND = 0.5;
// A cheap option moves 5% in a tick.
const LEAST_TICKS = 4;
const TIMES_THE_BOOK = 5;

const facing = (side) => (side === "buy" ? "asks" : "bids");
const multiplierOf = (symbol) => symbol.series?.multiplier ?? (symbol.par ? product(symbol.par, "0.01") : 1);

function free(asset, listingId) {
  const named = state.balances.filter((each) => each.asset === asset);
  const balance = named.find((each) => each.listing_id === listingId) ?? named.find((each) => !each.listing_id);
  return plus(balance?.available, balance?.credit);
}

// Walks the displayed book as a market order would. What is left is valued at the last price reached.
function sweep(side, quantity) {
  let [left, cost, worst] = [quantity, "0", null];
  for (const [at, rows] of levels(facing(side))) {
    if (!isPositive(left)) break;
    const taken = least(left, sizeOf(rows));
    [left, cost, worst] = [minus(left, taken), plus(cost, product(at, taken)), at];
  }
  return worst && { cost: plus(cost, product(worst, left)), worst };
}

// The value is null while it cannot be told. `needs` is how much of `asset` the order takes, before fees.
export function estimate(order, symbol = state.symbol) {
  const quantity = toDecimal(order.quantity);
  const at = toDecimal(order.price ?? order.stop_price);
  const cost = quantity && (at ? product(at, quantity) : order.price === undefined && sweep(order.side, quantity)?.cost);
  const value = toDecimal(order.quote_quantity) ?? (cost ? product(cost, multiplierOf(symbol)) : null);
  const cash = { value, isExact: !!(order.price ?? order.quote_quantity), asset: symbol.quote_asset, free: free(symbol.quote_asset, null) };
  if (order.side === "buy") return { ...cash, needs: value };
  const owned = free(symbol.base_asset, symbol.listing_id);
  if (Number(symbol.rules.max_price) > 0 && value && quantity && isPositive(minus(quantity, owned))) {
    const short = isPositive(owned) ? minus(quantity, owned) : quantity;
    return { ...cash, needs: product(short, minus(symbol.rules.max_price, at ?? best("bids"))) };
  }
  return { ...cash, asset: symbol.base_asset, free: owned, needs: quantity };
}

function priceWarning(order, { tick_size: tick }) {
  const isBuy = order.side === "buy";
  const quantity = toDecimal(order.quantity);
  const waits = order.stop_price || order.trail_offset || order.trail_percent || order.peg || order.type;
  const market = toDecimal(order.stop_price) ?? best(facing(order.side)) ?? lastPrice() ?? best(isBuy ? "bids" : "asks");
  const at = toDecimal(order.price) ?? (!order.price && !waits && quantity && sweep(order.side, quantity)?.worst);
  if (!at || !Number(market) || Math.abs(at - market) <= LEAST_TICKS * tick + 1e-9) return null;
  const away = (at - market) / market;
  const through = isBuy ? away : -away;
  if (through <= THROUGH && through >= -BEHIND) return null;
  const distance = `${count(Math.round(Math.abs(away) * 100))}% ${away > 0 ? "above" : "below"} ${order.stop_price ? "its stop" : "the market"} at ${price(market)}`;
  return order.price ? `Your price of ${price(at)} is ${distance}.` : `It could trade as far as ${price(at)}, ${distance}.`;
}

function sizeWarning(order, symbol) {
  const shown = sum(["bids", "asks"].flatMap((name) => [...state[name].values()].map(sizeOf)));
  const quantity = toDecimal(order.quantity) ?? 0;
  const isHuge = isPositive(shown) && quantity > TIMES_THE_BOOK * shown && quantity > 1000 * symbol.quantity_step / multiplierOf(symbol);
  return isHuge && `${count(quantity)} is more than ${TIMES_THE_BOOK} times all that the book displays (${count(shown)}).`;
}

// Selling what one owns is ordinary, and what cannot be paid for is refused anyway.
function fundsWarning(order, symbol) {
  const { needs, asset, free: has } = estimate(order, symbol);
  const isMost = state.me.funded && asset === symbol.quote_asset && needs > has / 2 && Number(needs) <= Number(has);
  return isMost && `It takes ${money(needs)} of your ${money(has)} ${asset} free.`;
}

// Resolves at once for an ordinary order. A wild one needs a different button, so a double click cannot send it.
export function confirmIfWild(order, summary) {
  const warnings = [priceWarning, sizeWarning, fundsWarning].map((check) => check(order, state.symbol)).filter(Boolean);
  if (!warnings.length) return Promise.resolve();
  return new Promise((resolve, reject) => {
    const back = button("Go back", () => box.close());
    const box = dialog("Check this order", h("p", {}, h("strong", {}, summary)), warnings.map((text) => h("p", { class: "warning" }, text)),
      h("p", { class: "buttons" }, back, button("Send anyway", (event) => event.detail > 1 || box.close("send"), { class: "primary notice" })));
    box.addEventListener("close", () => (box.returnValue === "send" ? resolve() : reject(new Error("Not sent."))));
    back.focus();
  });
}
