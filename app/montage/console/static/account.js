// A participant's orders, fills, positions, balances and inbox. The account channel says when to read them again.

import { command, everything, get } from "./api.js";
import { isPositive, minus, plus } from "./decimal.js";
import { dialog, fill, h, table, tabs } from "./dom.js";
import { commandForm } from "./form.js";
import { average, clock, count, countdown, sideOf, words } from "./format.js";
import { showLife } from "./life.js";
import { operatorDesk } from "./operator.js";
import { changed, on, paced, state, venueNow } from "./state.js";

const ROWS = { latest: true, limit: 100 };

export function desk() {
  const element = h("section", { id: "desk", class: "panel", "aria-label": "Account" });
  let current = null;
  on("me", () => {
    current = state.me && (state.me.isOperator ? operatorDesk() : accountDesk());
    fill(element, current?.element);
    document.body.classList.toggle("watching", !current);
    load();
  });
  const load = paced(async () => state.isConnected && current?.load(), 200);
  on("account connection", load);
  on("clock", () => current?.tick());
  // Others' trades move unrealized profit, and the operator has no account channel.
  setInterval(load, 2000);
  return element;
}

// For a button: there is no form to show a refusal in.
export async function act(op, fields) {
  try {
    return await command(op, fields);
  } catch (error) {
    dialog("Refused", h("p", { class: "outcome refused", role: "alert" }, error.message));
    return null;
  } finally {
    changed("account");
  }
}

function accountDesk() {
  const pages = { Orders: ordersTable(), Fills: fillsTable(), Positions: positionsTable(), Balances: balancesTable(), Inbox: inboxTable() };
  const element = tabs("Account", pages);
  let waiting = [];
  async function load() {
    const [open, held, recent, fills, positions, balances, inbox, quote] = await Promise.all([
      get("orders", { ...ROWS, status: "open", shown: true }),
      get("orders", { ...ROWS, status: "held" }),
      get("orders", { ...ROWS, limit: 25 }),
      get("audit", { ...ROWS, event: "execution" }),
      get("positions", ROWS),
      everything("balances", {}, 1),
      get("inbox", ROWS),
      quoteSides(),
    ]);
    const live = [...open.items, ...held.items].sort((a, b) => b.order_id - a.order_id);
    const finished = recent.items.filter((order) => !isPositive(order.open_quantity) && !live.some((each) => each.order_id === order.order_id));
    pages.Orders.show([...quote, ...live, ...finished.reverse()]);
    pages.Fills.show(fills.items.reverse());
    pages.Positions.show(positions.items);
    const isTradedHere = ({ asset }) => [state.symbol?.base_asset, state.symbol?.quote_asset].includes(asset);
    pages.Balances.show(balances.sort((a, b) => isTradedHere(b) - isTradedHere(a)));
    pages.Inbox.show((waiting = inbox.items));
    element.count("Orders", quote.length + live.length);
    element.count("Inbox", waiting.length);
  }
  return { element, load, tick: () => pages.Inbox.show(waiting) };
}

async function quoteSides() {
  const quotes = (await get("quotes", ROWS)).items;
  return quotes.flatMap((quote) => [["buy", quote.bid], ["sell", quote.ask]].filter(([, each]) => each).map(([side, each]) => ({
    ...each, symbol: quote.symbol, side, type: "quote", status: "open", agency: quote.agency,
    open_quantity: plus(each.size, each.reserve_size), shown_quantity: each.size,
  })));
}

function describeTerms(order) {
  const unseen = minus(order.open_quantity, order.shown_quantity ?? order.open_quantity);
  return [
    order.type !== "limit" && words(order.type),
    order.time_in_force !== "day" && order.time_in_force?.toUpperCase(),
    order.status === "open" && isPositive(unseen) && (isPositive(order.shown_quantity) ? `reserve ${count(unseen)}` : "not displayed"),
    order.discretion && `discretion ${order.discretion}`,
    order.peg && `${order.peg} peg`,
    order.trail_offset && `trailing by ${order.trail_offset}`,
    order.trail_percent && `trailing by ${order.trail_percent}%`,
    order.trail_from && `from ${order.trail_from}`,
    order.stop_price && `${order.trigger === "favorable" ? "take profit" : "stop"} ${order.stop_price}`,
    order.quote_quantity && `for an amount of ${count(order.quote_quantity)}`,
    order.link && `${order.link === "oco" ? "OCO" : order.link} ${order.list_id}`,
    order.all_or_none && "all or none",
    order.min_quantity && `minimum ${count(order.min_quantity)}`,
    order.to && `to ${order.to}`,
    order.client_order_id && `“${order.client_order_id}”`,
  ].filter(Boolean).join(", ");
}

function ordersTable() {
  return table([
    ["Order", (order) => order.order_id, "muted"],
    ["Symbol", (order) => order.symbol],
    ["Side", (order) => words(order.side), "side"],
    ["Price", (order) => order.price ?? "market", "number"],
    ["Open", (order) => count(order.open_quantity), "number"],
    ["Filled", (order) => count(order.filled_quantity), "number"],
    ["Status", (order) => `${order.status}${order.reason ? ` (${words(order.reason)})` : ""}`],
    ["Terms", describeTerms, "muted grows"],
  ], {
    key: (order) => order.order_id,
    empty: "You have no orders yet.",
    rowClass: (order) => `${sideOf(order.side)}${isPositive(order.open_quantity) ? "" : " finished"}`,
    onOpen: (order) => showLife(order.order_id),
    actions: (order) => {
      const isLive = isPositive(order.open_quantity) && order.type !== "quote";
      return [
        isLive && order.type !== "directed" && ["Amend", () => amend(order)],
        isLive && ["Cancel", () => act("cancel", { order_id: order.order_id })],
        order.type === "quote" && ["Withdraw", () => act("withdraw_quote", { symbol: order.symbol, agency: order.agency })],
        ["Life", () => showLife(order.order_id)],
      ];
    },
  });
}

function amend(order) {
  const fields = [
    { name: "quantity", label: "Quantity", type: "size", value: order.quantity, help: "The new total, fills included. Less keeps its place." },
    order.price && !order.peg && { name: "price", label: "Price", value: order.price, help: "A new price goes to the back, and may trade." },
  ].filter(Boolean);
  const box = dialog(`Amend order ${order.order_id}`, commandForm("amend", { order_id: order.order_id }, fields, "Amend order", () => box.close()));
}

function fillsTable() {
  return table([
    ["Time", (row) => clock(row.time), "muted"],
    ["Symbol", (row) => row.symbol],
    ["Side", (row) => words(row.side), "side"],
    ["Quantity", (row) => count(row.execution_quantity), "number"],
    ["Price", (row) => row.execution_price, "number"],
    ["Fee", (row) => row.detail.fee, "number"],
    ["With", (row) => row.detail.contra ?? "anonymous"],
    ["Why", (row) => words(row.detail.basis), "muted grows"],
  ], {
    key: (row) => row.event_id,
    empty: "Nothing has filled yet.",
    rowClass: (row) => sideOf(row.side),
    onOpen: (row) => showLife(row.order_id),
    actions: (row) => [["Life", () => showLife(row.order_id)]],
  });
}

export function positionsTable(...firstColumns) {
  const amount = (heading, name) => [heading, (row) => count(row[name]), "number"];
  return table([
    ...firstColumns,
    ["Symbol", (row) => row.symbol],
    ["Position", (row) => count(row.quantity), "number"],
    ["Average cost", (row) => average(row.average_cost), "number"],
    amount("Last", "last_price"),
    amount("Realized", "realized_profit"),
    amount("Unrealized", "unrealized_profit"),
    amount("Fees", "fees"),
    ["Net", (row) => count(row.net_profit), "number side"],
  ], { empty: "No positions yet.", rowClass: (row) => (row.net_profit < 0 ? "sell" : "buy") });
}

export function balancesTable(...firstColumns) {
  const amount = (heading, name) => [heading, (row) => count(row[name]), "number"];
  return table([
    ...firstColumns,
    ["Asset", (row) => row.asset],
    amount("Total", "total"),
    amount("Held", "held"),
    amount("Available", "available"),
    amount("Credit", "credit"),
  ], { empty: "No balances yet." });
}

function inboxTable() {
  return table([
    ["From", (item) => item.sender ?? "anonymous"],
    ["Kind", (item) => (item.trade_or_move ? "Trade-or-Move" : item.is_broadcast ? "broadcast" : words(item.kind))],
    ["Symbol", (item) => item.symbol],
    ["They would", (item) => item.side, "side"],
    ["Quantity", (item) => count(item.quantity), "number"],
    ["Price", (item) => item.price, "number"],
    ["Time left", (item) => countdown(item.expires_at, venueNow()) || "the day", "number grows"],
  ], {
    key: (item) => item.id,
    empty: "Nothing waits for your answer.",
    rowClass: (item) => item.side,
    actions: (item) => {
      const answer = (label) => [label, () => act("respond", { id: item.id, action: label.toLowerCase() })];
      return [
        answer("Accept"),
        ["Part", () => answerWith(item, "accept", "Accept part")],
        item.kind === "directed" && item.negotiable !== "none" && ["Counter", () => answerWith(item, "counter", "Counter")],
        answer(item.kind === "customer_order" ? "Display" : "Decline"),
      ];
    },
  });
}

function answerWith(item, action, title) {
  const fields = [{ name: "quantity", label: "Quantity", type: "size", value: item.quantity }, { name: "price", label: "Price", value: item.price }];
  const box = dialog(title, commandForm("respond", { id: item.id, action }, fields, title, () => box.close()));
}
