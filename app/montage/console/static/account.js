// The tables of a participant's orders, fills, positions, balances and inbox.

import { command } from "./api.js";
import { contestKnown, contestTabs } from "./contest.js";
import { isPositive, minus, sum } from "./decimal.js";
import { button, dialog, fill, h, setText, table, tabs } from "./dom.js";
import { confirmIfWild } from "./estimate.js";
import { commandForm, form } from "./form.js";
import { average, clock, count, countdown, cut, day, priceIn, sideOf, words } from "./format.js";
import { showLife } from "./life.js";
import { averagePrice, canCancel, isLive, loadPositions } from "./own.js";
import { changed, on, state, venueNow } from "./state.js";

const LIVE_SHOWN = 200;
const MARKING_MS = 10_000;

export function desk() {
  const own = { Orders: ordersTable(), Fills: fillsTable(), Positions: positionsTable(), Balances: balancesTable(), Inbox: inboxTable() };
  const totals = h("tfoot");
  own.Positions.firstChild.append(totals);
  const cancelHere = button("", () => cancelAll({ symbol: state.symbol.symbol }));
  const cancelEverywhere = button("Cancel all", () => cancelAll({}));
  const tools = h("div", { class: "tools" }, cancelHere, cancelEverywhere);
  const element = h("section", { id: "desk", class: "panel", "aria-label": "Account" });
  let sheets;
  let extras = {};

  function build() {
    sheets = tabs("Account", { ...own, ...extras }, sheets?.chosen);
    sheets.addEventListener("choose", () => {
      mark();
      draw();
    });
    fill(element, sheets, tools);
    draw();
  }

  // Only the table in view is drawn.
  function draw() {
    const rows = {
      Orders: () => [...state.orders.slice(0, LIVE_SHOWN), ...state.finished],
      Fills: () => state.fills.toReversed(),
      Positions: () => state.positions,
      Balances: sortedBalances,
      Inbox: () => state.inbox,
    };
    own[sheets.chosen]?.show(rows[sheets.chosen]());
    if (sheets.chosen === "Positions") fill(totals, totalRows());
    sheets.count("Orders", state.orders.length);
    sheets.count("Inbox", state.inbox.length);
    setText(cancelHere, `Cancel in ${state.symbol?.symbol ?? "this symbol"}`);
    cancelHere.disabled = !state.orders.some((order) => order.symbol === state.symbol?.symbol);
    cancelEverywhere.disabled = !state.orders.length;
  }

  // Others' trades move unrealized profit, and no message says so.
  const mark = () => sheets.chosen === "Positions" && state.isConnected && !document.hidden && loadPositions();
  build();
  on("me contest", async () => {
    if (!state.me?.id) return;
    await contestKnown;
    const before = String(Object.keys(extras));
    extras = contestTabs();
    if (before !== String(Object.keys(extras))) build();
  });
  on("orders positions balances inbox symbol clock", draw);
  setInterval(mark, MARKING_MS);
  setInterval(() => sheets.chosen === "Inbox" && draw(), 500);
  return element;
}

async function cancelAll(fields) {
  const left = (await act("cancel_all", fields))?.canceled.still_live;
  if (left?.length) dialog("Still live", h("p", {}, `The rules do not let these orders be canceled yet: ${left.join(", ")}.`));
}

function sortedBalances() {
  const isTradedHere = ({ asset }) => [state.symbol?.base_asset, state.symbol?.quote_asset].includes(asset);
  return state.balances.toSorted((a, b) => isTradedHere(b) - isTradedHere(a) || a.asset.localeCompare(b.asset));
}

// A total for each currency, since they do not add up.
function totalRows() {
  const currencyOf = (row) => state.symbols.find((each) => each.symbol === row.symbol)?.quote_asset ?? row.symbol;
  return [...Map.groupBy(state.positions, currencyOf)].map(([currency, rows]) => {
    const totals = Object.entries({ Realized: "realized_profit", Unrealized: "unrealized_profit", Fees: "fees", Net: "net_profit" })
      .map(([heading, name]) => [heading, sum(rows.map((row) => row[name]))]);
    return h("tr", { class: totals.at(-1)[1] < 0 ? "sell" : "buy" }, h("td", { colspan: 4 }, `Total, ${currency}`),
      totals.map(([heading, total]) => h("td", { class: `number${heading === "Net" ? " side" : ""}`, "data-heading": heading }, count(total))));
  });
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

function describeTerms(order) {
  const unseen = minus(order.open_quantity, order.shown_quantity ?? order.open_quantity);
  return [
    order.status === "open" && order.queueText,
    order.type !== "limit" && order.type !== "market" && words(order.type),
    order.time_in_force !== "day" && order.time_in_force?.toUpperCase(),
    order.expire_at && `until ${day(order.expire_at)} ${clock(order.expire_at)}`,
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
    ["Time", (order) => order.time && clock(order.time), "muted"],
    ["Order", (order) => order.order_id, "muted optional"],
    ["Symbol", (order) => order.symbol],
    ["Side", (order) => words(order.side), "side"],
    ["Price", (order) => priceIn(order.symbol, order.price) || "market", "number"],
    ["Open", (order) => count(order.open_quantity), "number"],
    ["Filled", (order) => count(order.filled_quantity), "number"],
    ["Average", (order) => cut(priceIn(order.symbol, averagePrice(order))), "number"],
    ["Status", (order) => `${order.status}${order.reason ? ` (${words(order.reason)})` : ""}`],
    ["Terms", describeTerms, "muted grows"],
  ], {
    key: (order) => order.order_id,
    steady: true,
    empty: "You have no orders yet.",
    rowClass: (order) => `${sideOf(order.side)}${isLive(order) ? "" : " finished"}`,
    onOpen: (order) => showLife(order.order_id),
    actions: (order) => {
      const canChange = canCancel(order);
      return [
        canChange && order.type !== "directed" && ["Amend", () => amend(order)],
        canChange && ["Cancel", () => act("cancel", { order_id: order.order_id })],
        order.type === "quote" && ["Withdraw", () => act("withdraw_quote", { symbol: order.symbol, agency: order.agency })],
        ["Life", () => showLife(order.order_id)],
      ];
    },
  });
}

function amend(order) {
  const fields = [
    { name: "quantity", label: "Quantity", type: "size", value: order.quantity, help: "The new total, fills included. Less keeps its place." },
    order.price && !order.peg && { name: "price", label: "Price", value: priceIn(order.symbol, order.price), help: "A new price goes to the back, and may trade." },
  ].filter(Boolean);
  const box = dialog(`Amend order ${order.order_id}`, form(fields, "Amend order", async (values) => {
    // Only the followed symbol's market is known here.
    if (order.symbol === state.symbol?.symbol && values.price) {
      await confirmIfWild({ side: order.side, price: values.price, stop_price: order.stop_price }, `Move order ${order.order_id} to ${values.price}`);
    }
    await command("amend", { order_id: order.order_id, ...values });
    box.close();
  }));
}

function fillsTable() {
  return table([
    ["Time", (row) => clock(row.time), "muted"],
    ["Symbol", (row) => row.symbol],
    ["Side", (row) => words(row.side), "side"],
    ["Quantity", (row) => count(row.execution_quantity), "number"],
    ["Price", (row) => priceIn(row.symbol, row.execution_price), "number"],
    ["Fee", (row) => row.detail.fee, "number"],
    ["With", (row) => row.detail.contra ?? "anonymous"],
    ["Why", (row) => words(row.detail.basis), "muted grows"],
  ], {
    key: (row) => row.event_id,
    steady: true,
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
    ["Last", (row) => count(priceIn(row.symbol, row.last_price)), "number"],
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
    ["Price", (item) => priceIn(item.symbol, item.price), "number"],
    ["Time left", (item) => countdown(item.expires_at, venueNow()) || "the day", "number grows"],
  ], {
    key: (item) => item.id,
    steady: true,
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
