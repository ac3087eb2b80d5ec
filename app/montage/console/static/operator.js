// The operator's views: symbols, participants and keys, funds, halts, alerts, the wheel and the clock.

import { act, balancesTable, positionsTable } from "./account.js";
import { command, everything, get } from "./api.js";
import { dialog, h, table, tabs } from "./dom.js";
import { commandForm, form } from "./form.js";
import { clock, count, day, words } from "./format.js";
import { issueSigningKey, showKey } from "./keys.js";
import { choose, loadSymbols } from "./session.js";
import { changed, state, venueNow } from "./state.js";

const RULEBOOKS = ["standard", "supermontage", "nnms", "soes", "box", "raes", "ise", "amex"];
const KINDS = ["order_entry", "market_maker", "ecn", "delivery_ecn", "utp"];
const LIMITS = [
  { name: "max_order_quantity", label: "Largest order", type: "size" },
  { name: "max_order_notional", label: "Largest notional" },
  { name: "max_open_orders", label: "Open orders", type: "whole" },
  { name: "max_position", label: "Position", type: "size" },
];
const SECONDS_IN = { seconds: 1, minutes: 60, hours: 3600, days: 86400 };

export function operatorTickets() {
  const symbol = [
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
  const participant = [
    { name: "id", label: "Id" },
    { name: "kind", label: "Kind", type: KINDS },
    { name: "name", label: "Name" },
    { name: "funded", label: "Funded", type: "flag", help: "It can spend only its deposits and its credit." },
  ];
  return {
    Symbol: commandForm("add_symbol", {}, symbol, "Add symbol", (reply) => {
      loadSymbols();
      return `${reply.symbol.symbol} is listed.`;
    }),
    Participant: commandForm("add_participant", {}, participant, "Add participant", (reply) => {
      showKey(reply);
      return `${reply.participant.id} is added.`;
    }),
    Clock: state.clock?.manual === false
      ? h("p", { class: "empty" }, "This venue keeps real time. To set the time yourself, start it with --manual-clock.")
      : clockForms(),
    Venue: [
      commandForm("halt_venue", {}, [], "Halt every symbol", () => "The venue was halted."),
      commandForm("resume_venue", {}, [], "Resume the venue", () => "The venue was resumed. A symbol with a halt of its own keeps it."),
    ],
  };
}

function clockForms() {
  const setClock = async (time) => {
    const { clock: now } = await command("set_clock", { time });
    state.clock.time = new Date(now.time).getTime();
    changed("clock");
    return `It is ${clock(now.time)} on ${day(now.time)}.`;
  };
  const step = [{ name: "amount", label: "Advance by", type: "whole", value: 1 }, { name: "unit", label: "Unit", type: Object.keys(SECONDS_IN) }];
  return [
    form(step, "Advance", ({ amount, unit }) => {
      if (!Number.isInteger(amount)) throw new Error("Advance by a whole number.");
      const then = new Date(venueNow() + amount * SECONDS_IN[unit] * 1000);
      if (!(then.getUTCFullYear() < 2100)) throw new Error("The clock goes no further than the year 2099.");
      return setClock(then.toISOString());
    }),
    form([], "Go to the next phase", () => {
      if (!state.status.next_phase_at) throw new Error("This symbol has no hours.");
      return setClock(state.status.next_phase_at);
    }),
    form([{ name: "time", label: "Set to", help: "Such as 2027-01-05T09:30:00-05:00. It only goes forward." }], "Set", ({ time }) => setClock(time)),
  ];
}

function confirmThen(question, label, op, fields, then = () => {}) {
  const box = dialog(label, h("p", {}, question), commandForm(op, fields, [], label, (reply) => {
    box.close();
    then(reply);
  }));
}

export function operatorDesk() {
  const pages = {
    Symbols: symbolsTable(),
    Participants: participantsTable(),
    Positions: positionsTable(["Participant", (row) => row.participant]),
    Balances: balancesTable(["Participant", (row) => row.participant]),
    Alerts: alertsTable(),
    Wheel: wheelTable(),
  };
  const element = tabs("Venue", pages);
  async function load() {
    const { symbol } = state;
    const [symbols, participants, positions, balances, alerts, wheel] = await Promise.all([
      everything("symbols", {}, 1),
      everything("participants", {}, 1),
      everything("positions", {}, 1),
      everything("balances", {}, 1),
      get("alerts", { latest: true }),
      symbol?.features.includes("wheel") ? get(`wheels/${encodeURIComponent(symbol.symbol)}`) : { seats: [] },
    ]);
    pages.Symbols.show(symbols);
    pages.Participants.show(participants);
    pages.Positions.show(positions);
    pages.Balances.show(balances);
    pages.Alerts.show(alerts.items.reverse());
    pages.Wheel.show(wheel.seats.map((seat) => ({ ...seat, wheel: wheel.wheel, isNext: seat.participant === wheel.next })));
    element.count("Alerts", alerts.items.length);
  }
  return { element, load, tick() {} };
}

function symbolsTable() {
  return table([
    ["Symbol", (row) => row.symbol],
    ["Rulebook", (row) => row.rulebook],
    ["Tick", (row) => row.tick_size, "number"],
    ["Step", (row) => row.quantity_step, "number"],
    ["Phase", ({ status }) => (status.settlement_price ? `settled at ${status.settlement_price}` : words(status.phase)), "side"],
    ["Name", (row) => row.name, "muted grows"],
  ], {
    key: (row) => row.listing_id,
    empty: "No symbols yet.",
    rowClass: (row) => (row.status.halted ? "sell" : ""),
    onOpen: (row) => choose(row.symbol),
    actions: (row) => {
      const { symbol, status } = row;
      if (status.phase === "settled") return [];
      const hasOwnHalt = status.halted && status.halt_reason !== "venue";
      return [hasOwnHalt ? ["Resume", () => act("resume", { symbol })] : ["Halt", () => act("halt", { symbol })], ["Settle", () => settle(row)]];
    },
  });
}

function settle({ symbol, base_asset: base, quote_asset: quote }) {
  const help = `Cancels every order, turns all ${base} into ${quote} at this price, and ends trading. It cannot be undone.`;
  const fields = [{ name: "price", label: "Settlement price", help }];
  const box = dialog(`Settle ${symbol}`, commandForm("settle_symbol", { symbol }, fields, "Settle for good", () => box.close()));
}

function participantsTable() {
  const limits = (row) => LIMITS.filter(({ name }) => row.limits[name] != null).map(({ name, label }) => `${label} ${row.limits[name]}`);
  return table([
    ["Participant", (row) => row.id],
    ["Kind", (row) => words(row.kind)],
    ["Name", (row) => row.name, "muted grows half"],
    ["Account", (row) => (row.funded ? "funded" : "unfunded")],
    ["State", (row) => (row.killed ? "killed" : row.has_key ? "active" : "no key"), "side"],
    ["Limits", (row) => limits(row).join(", "), "muted grows half"],
  ], {
    key: (row) => row.id,
    empty: "No participants yet.",
    rowClass: (row) => (row.killed || !row.has_key ? "sell" : ""),
    actions: (row) => {
      const who = { participant: row.id };
      const ask = (label, question, op, then) => [label, () => confirmThen(question, label, op, who, then)];
      return [
        ["Funds", () => moveFunds(row)],
        ["Limits", () => setLimits(row)],
        ask("New key", `${row.id}'s present key will stop working at once.`, "rotate_key", showKey),
        ["Signing key", () => issueSigningKey(row.id)],
        row.has_key && ask("Revoke", `${row.id} will have no key. Its orders and quotes stay.`, "revoke_key"),
        row.killed ? ["Release", () => act("release_kill", who)] : ask("Kill", `All of ${row.id}'s orders and quotes will be canceled.`, "kill"),
      ];
    },
  });
}

function moveFunds({ id: participant }) {
  const fields = [
    { name: "op", label: "Action", type: ["deposit", "withdraw", "set_credit"], help: "Credit is how far below zero a funded balance may go." },
    { name: "asset", label: "Asset", value: "USD" },
    { name: "amount", label: "Amount", type: "size" },
  ];
  // One id for the dialog, so that sending again after no answer cannot move the money twice.
  const transferId = `console-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
  const box = dialog(`${participant}'s funds`, form(fields, "Apply", async ({ op, ...values }) => {
    await command(op, { participant, ...values, ...(op !== "set_credit" && { transfer_id: transferId }) });
    box.close();
  }));
}

function setLimits(row) {
  const fields = LIMITS.map((field) => ({ ...field, value: row.limits[field.name], placeholder: "off" }));
  const box = dialog(`${row.id}'s limits`, commandForm("set_limits", { participant: row.id }, fields, "Set limits", () => box.close()));
}

function alertsTable() {
  const facts = (detail) => Object.entries(detail ?? {}).map(([name, value]) => `${words(name)} ${value}`).join(", ");
  return table([
    ["Time", (row) => clock(row.time), "muted"],
    ["Alert", (row) => words(row.kind)],
    ["Participant", (row) => row.participant],
    ["Symbol", (row) => row.symbol],
    ["Detail", (row) => facts(row.detail), "muted grows"],
  ], { empty: "No alerts." });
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
  ], { empty: "Choose a raes symbol to see who is on its wheel.", rowClass: () => "buy" });
}
