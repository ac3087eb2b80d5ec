// The fields of each ticket, each with a line on what it does. A symbol's features choose among them.

import { times } from "./decimal.js";
import { partsOf } from "./format.js";

const size = (name, label, help, more) => ({ name, label, help, type: "size", ...more });
const whole = (name, label, help, more) => ({ name, label, help, type: "whole", ...more });
const text = (name, label, help, more) => ({ name, label, help, ...more });
const flag = (name, label, help) => ({ name, label, help, type: "flag" });
const further = (fields) => fields.filter(Boolean).map((field) => ({ ...field, isFurther: true }));

const SIDE = { name: "side", label: "Side", type: ["buy", "sell", "sell_short", "sell_short_exempt"], isWide: true };
const BUY_OR_SELL = { name: "side", label: "Side", type: ["buy", "sell"], captions: { buy: "Buy", sell: "Sell" } };
const SALES = { "": "Long", sell_short: "Short", sell_short_exempt: "Short exempt" };
const KINDS = { limit: "Limit", market: "Market", stop: "Stop", trail: "Trail", peg: "Peg", top: "Top", market_on_open: "On open", market_on_close: "On close" };
const LAST_NAMES = { day: "Day", ioc: "IOC: now only", gtc: "GTC: until canceled", gtd: "GTD: until a date", fok: "FOK: all now" };
const LASTS = {
  day: "Day ends at the close",
  ioc: "IOC cancels what does not trade at once",
  gtc: "GTC stays until canceled",
  gtd: "GTD stays until the time that you pick",
  fok: "FOK trades whole at once or not at all",
};
export const TYPES = {
  top: "Top takes the best price only, and rests there",
  market_on_open: "Market on open trades in the opening call",
  market_on_close: "Market on close trades in the closing call",
};
const PEGS = {
  primary: "Primary follows the best price on its own side",
  reverse: "Reverse stays just inside the other side",
  midpoint: "Midpoint hides halfway between the two",
};
const SELF_TRADES = {
  allow: "On meeting an order of your own: Allow trades with it",
  internalize: "Internalize trades with it first",
  skip_own: "Skip own passes it by",
  cancel_newest: "Cancel newest ends this one",
  cancel_oldest: "Cancel oldest ends the resting one",
  cancel_both: "Cancel both ends the two",
};
const SELF_TRADE = { ...choice("self_trade", "Self-trade", SELF_TRADES, () => true, [""]), placeholder: "default" };

function choice(name, label, lines, isOffered, first = []) {
  const offered = Object.keys(lines).filter(isOffered);
  const help = `${offered.map((each) => lines[each]).join(". ")}.`;
  return offered.length > 0 && { name, label, type: [...first, ...offered], help, placeholder: "none" };
}

function quantity(symbol) {
  return size("quantity", "Quantity", null, { value: times(symbol.quantity_step, symbol.features.includes("option_series") ? 1 : 100) });
}

export function orderFields(symbol, me) {
  const has = (feature) => symbol.features.includes(feature);
  const isDealers = ["nnms", "soes"].includes(symbol.rulebook);
  const lasts = choice("time_in_force", "Time in force", LASTS, (each) => ["day", "ioc"].includes(each) || has(each));
  const peg = choice("peg", "Peg", PEGS, (each) => has(`${each}_peg`));
  const offered = { limit: true, market: true, stop: has("stop_price"), trail: has("trail_offset"), peg };
  const kinds = Object.keys(KINDS).filter((each) => offered[each] ?? has(each));
  if (isDealers) kinds.reverse();
  const only = (names, fields) => fields.filter(Boolean).map((field) => ({ ...field, when: ({ kind }) => names.split(" ").includes(kind) }));
  const narrow = { isNarrow: true };
  const capacities = ["", "agency", "principal", "riskless_principal"].filter((each, index) => index < 2 || has(each));
  return [
    BUY_OR_SELL,
    { name: "kind", label: "Order type", type: kinds, captions: KINDS, hints: TYPES },
    { ...quantity(symbol), isWide: true, replaces: has("quote_quantity") && "quote_quantity" },
    ...only("stop", [has("stop_price") && text("stop_price", "Stop price", "Wait unseen until a trade prints at or through this.")]),
    ...only("trail", [
      has("trail_offset") && text("trail_offset", "Trail by", "Behind the best trade since.", narrow),
      has("trail_percent") && text("trail_percent", "Or by %", "Of that trade's price.", narrow),
      has("trail_from") && text("trail_from", "Trail from", "Start to trail only after a trade at this price."),
    ]),
    ...only("limit stop trail", [text("price", "Price", isDealers && "Only dealers' quotes rest here, so a limit must reach the best one.",
      { isWide: true, placeholder: partsOf(symbol) ? "such as 19 15/16" : "limit" })]),
    ...only("stop trail", [has("trigger") && text("trigger", "Trigger", "With no price it enters as a market order. A take-profit sale fires at or above its stop.",
      { type: ["", "favorable"], names: { "": "Stop loss", favorable: "Take profit" } })]),
    ...only("market", [has("quote_quantity") && size("quote_quantity", `Or an amount, ${symbol.quote_asset}`, null, { replaces: "quantity", isWide: true })]),
    ...only("peg", [
      peg,
      has("reverse_peg") && text("peg_offset", "Peg offset", "A reverse peg's distance from the other side.", narrow),
      peg && text("peg_cap", "Peg cap", "Where the peg stops moving for good.", narrow),
    ]),
    { ...lasts, help: null, hint: lasts.help, names: LAST_NAMES },
    { name: "sale", label: "Sale", type: Object.keys(SALES), names: SALES, when: ({ side }) => side === "sell" },
    ...(has("gtd") ? [{ name: "expire_at", label: "Expires at, New York time", type: "time", isWide: true, when: (values) => values.time_in_force === "gtd" }] : []),
    ...further([
      has("reserve") && size("display_quantity", "Display", `Show only this much; the rest is reserve.${has("hidden") ? " 0 hides it all." : ""}`),
      has("reserve") && size("refresh_quantity", "Refresh", "Show this much each time the display is used up."),
      has("discretion") && text("discretion", "Discretion", "Secretly pay up to this much past your price."),
      has("min_quantity") && size("min_quantity", "Minimum", "Never trade less than this at one time. Not displayed."),
      has("minimum_volume") && size("min_quantity", "Minimum", "Cancel unless this much trades on entry."),
      has("all_or_none") && flag("all_or_none", "All or none", "Trade the whole quantity or wait. Not displayed."),
      has("post_only") && flag("post_only", "Post only", "Refuse the order if it would trade on entry."),
      has("preferenced_to") && text("preferenced_to", "Preference", "The market maker that you want to trade with."),
      !(has("anonymous_order_entry") && me.kind === "order_entry") && flag("attributable", "Attributable", "Show your name in the montage, not SIZE."),
      SELF_TRADE,
      text("capacity", "Capacity", "Agency is for a customer; principal is for the firm.", { type: capacities }),
      text("display_instruction", "Customer's instruction", "What the customer asked, for the OATS report.", { type: ["", "display", "do_not_display"], placeholder: "none" }),
      text("locate", "Locate", "For a short sale: who assured that it can be borrowed."),
      text("client_order_id", "Your id", "Your own name for it. Sending it twice is then safe."),
    ]),
  ];
}

export function ocoFields(symbol) {
  return [
    BUY_OR_SELL,
    quantity(symbol),
    text("price", "Limit price", "One order rests here.", { isNarrow: true }),
    text("stop_price", "Stop price", "The other waits for a trade here.", { isNarrow: true }),
    text("time_in_force", "Time in force", "The first to fill or trigger cancels the other.", { type: ["day", "gtc"] }),
  ];
}

export function bracketFields(symbol) {
  return [
    BUY_OR_SELL,
    quantity(symbol),
    text("price", "Entry price", null, { placeholder: "market" }),
    text("profit_price", "Take profit", "A limit order on the other side.", { isNarrow: true }),
    text("stop_price", "Stop loss", "A stop on the other side.", { isNarrow: true }),
    text("time_in_force", "Time in force", "The entry's fills arm both exits. The first to fill or trigger cancels the other.", { type: ["day", "gtc"] }),
  ];
}

export function quoteFields(symbol) {
  const has = (feature) => symbol.features.includes(feature);
  const both = (make) => [make("bid", "Bid"), make("ask", "Ask")];
  const pair = (kind, name, label, help) => both((side, word) => kind(`${side}.${name}`, `${word} ${label}`, help, { isNarrow: true }));
  return [
    ...pair(text, "price", "price"),
    ...pair(size, "size", "size"),
    ...further([
      ...(has("quote_reserve") ? pair(size, "reserve_size", "reserve", "Unseen, on top of the size.") : []),
      ...(has("quote_reserve") ? pair(size, "refresh_size", "refresh", "Shown from the reserve each time.") : []),
      ...(has("auto_refresh") ? pair(text, "auto_refresh_step", "step", "When used up, come back this far away.") : []),
      ...(has("auto_refresh") ? pair(size, "auto_refresh_size", "step size", "The size that it comes back with.") : []),
      has("agency_quote") && flag("agency", "Agency Quote", "A second quote, for a customer's orders."),
      has("anonymous_order_entry") && flag("override_lock", "Override lock", "Send it even if it locks or crosses the market."),
      SELF_TRADE,
    ]),
  ];
}

export function directedFields(symbol) {
  return [
    SIDE,
    quantity(symbol),
    text("price", "Price"),
    text("to", "To", "Whose inbox it goes to. Empty sends it to everyone.", { placeholder: "everyone" }),
    ...further([
      whole("minutes", "Minutes", "How long it waits for an answer. Empty lasts the day."),
      text("negotiable", "Negotiable", "What a counter may change.", { type: ["", "price", "size", "none"], placeholder: "both" }),
      size("min_quantity", "Minimum", "The least that can be accepted."),
      flag("all_or_none", "All or none", "It must be accepted whole."),
      symbol.features.includes("trade_or_move") && flag("trade_or_move", "Trade-or-Move", "Before the open: the recipient must trade, or move its quote."),
      text("locate", "Locate", "For a short sale: who assured that it can be borrowed."),
    ]),
  ];
}

export const AUCTION_FIELDS = [
  BUY_OR_SELL,
  size("quantity", "Quantity", null, { value: 10 }),
  text("price", "Guaranteed price", "You guarantee your customer this; others then have seconds to beat it."),
];

export const IMPROVE_FIELDS = [size("quantity", "Quantity", null, { value: 5 }), text("price", "Price")];
