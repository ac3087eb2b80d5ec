// The operator's pages for symbols and for their wheels.

import { act } from "./account.js";
import { everything, get } from "./api.js";
import { searchable } from "./contest-tables.js";
import { dialog, fill, h, table } from "./dom.js";
import { commandForm } from "./form.js";
import { count, words } from "./format.js";
import { card, columns } from "./operator-parts.js";
import { choose, loadSymbols } from "./session.js";
import { changed, state } from "./state.js";

const RULEBOOKS = ["standard", "supermontage", "nnms", "soes", "box", "raes", "ise", "amex"];
const SYMBOL = [
  { name: "symbol", label: "Symbol" },
  { name: "rulebook", label: "Rulebook", type: RULEBOOKS },
  { name: "tick_size", label: "Tick size", placeholder: "the rulebook's" },
  { name: "name", label: "Name" },
  { name: "rules.always_open", label: "Always open", type: "flag", help: "Ignore the rulebook's hours and holidays." },
  { name: "base_asset", label: "Base asset", placeholder: "the symbol", help: "What a pair trades, such as BTC.", isNarrow: true, isFurther: true },
  { name: "quote_asset", label: "Quote asset", placeholder: "USD", help: "What its prices are in.", isNarrow: true, isFurther: true },
  { name: "quantity_step", label: "Quantity step", placeholder: "1", isFurther: true },
  { name: "rules.min_notional", label: "Least notional", placeholder: "none", isFurther: true },
  { name: "rules.max_price", label: "Highest price", help: "Makes it an event contract, which pays at most this.", isFurther: true },
  { name: "rules.price_band_percent", label: "Price band, %", help: "Refuse prices this far past the last trade.", isFurther: true },
  { name: "rules.breaker_percent", label: "Circuit breaker, %", help: "Halt on a move of this much in five minutes.", isFurther: true },
  { name: "rules.fees", label: "Fees", type: ["", "maker_taker", "rule_4714", "monthly_tiers", "percent"], placeholder: "none", help: "Percent takes the two rates below.", isFurther: true },
  { name: "rules.maker_fee_percent", label: "Maker's fee, %", isFurther: true },
  { name: "rules.taker_fee_percent", label: "Taker's fee, %", isFurther: true },
];

export function symbolsPage(go) {
  const view = ({ symbol }) => {
    choose(symbol);
    go("Market");
  };
  const list = searchable("symbols", symbolsTable(view), (row) => [row.symbol, row.name, row.rulebook, row.status.phase]);
  const adding = commandForm("add_symbol", {}, SYMBOL, "Add symbol", (reply) => {
    loadSymbols();
    return `${reply.symbol.symbol} is listed.`;
  });
  return {
    element: columns("aside", card("Symbols", list.search, list.element), card("Add a symbol", null, adding)),
    load: async () => list.show(await everything("symbols")),
  };
}

function symbolsTable(view) {
  return table([
    ["Symbol", (row) => row.symbol],
    ["Rulebook", (row) => row.rulebook],
    ["Tick", (row) => row.tick_size, "number"],
    ["Step", (row) => row.quantity_step, "number"],
    ["Phase", ({ status }) => (status.settlement_price ? `settled at ${status.settlement_price}` : words(status.phase)), "side"],
    ["Name", (row) => row.name, "muted wraps"],
  ], {
    key: (row) => row.listing_id,
    empty: "No symbols yet.",
    rowClass: (row) => (row.status.halted ? "sell" : ""),
    actions: (row) => {
      const { symbol, status } = row;
      const market = ["View", () => view(row)];
      if (status.phase === "settled") return [market];
      const hasOwnHalt = status.halted && status.halt_reason !== "venue";
      return [market, hasOwnHalt ? ["Resume", () => act("resume", { symbol })] : ["Halt", () => act("halt", { symbol })], ["Settle", () => settle(row)]];
    },
  });
}

function settle({ symbol, base_asset: base, quote_asset: quote }) {
  const help = `Cancels every order, turns all ${base} into ${quote} at this price, and ends trading. It cannot be undone.`;
  const fields = [{ name: "price", label: "Settlement price", help }];
  const box = dialog(`Settle ${symbol}`, commandForm("settle_symbol", { symbol }, fields, "Settle for good", () => box.close()));
}

export function wheelPage() {
  const picker = h("select", { "aria-label": "Wheel's symbol", hidden: true, onchange: () => changed("account") });
  const seats = wheelTable();
  async function load() {
    const names = (await everything("symbols")).filter((each) => each.features.includes("wheel")).map((each) => each.symbol);
    if (String(names) !== String([...picker.options].map((each) => each.value))) {
      const chosen = picker.value || state.symbol?.symbol;
      fill(picker, names.map((name) => h("option", { value: name, selected: name === chosen }, name)));
    }
    picker.hidden = !names.length;
    const wheel = names.length ? await get(`wheels/${encodeURIComponent(picker.value)}`) : { seats: [] };
    seats.show(wheel.seats.map((seat) => ({ ...seat, wheel: wheel.wheel, isNext: seat.participant === wheel.next })));
  }
  return { element: card("Wheel", picker, seats), load };
}

function wheelTable() {
  return table([
    ["Maker", (seat) => seat.participant],
    ["Turn", (seat) => (seat.isNext ? "next" : ""), "side"],
    ["Wheel", (seat) => words(seat.wheel)],
    ["Unit", (seat) => seat.unit ?? "its own"],
    ["Most a turn", (seat) => count(seat.max_quantity) || "any", "number"],
    ["Spokes", (seat) => count(seat.spokes) || "–", "number"],
    ["Assigned", (seat) => count(seat.assigned) || "–", "number"],
  ], { empty: "Nobody is on a wheel. Market makers join one in a symbol with the raes rulebook.", rowClass: () => "buy" });
}
