// A participant's own orders, fills, positions, balances and inbox. They are read once for each connection.
// After that the account channel's rows change them, and only what a row cannot tell is read again.

import { everything, get } from "./api.js";
import { isPositive, meanPrice, minus, plus, sum } from "./decimal.js";
import { count, ordinal } from "./format.js";
import { changed, paced, state } from "./state.js";

const ROWS = { latest: true, limit: 100 };
const KEPT = 200;
const PROGRESS = ["symbol", "side", "status", "price", "quantity", "filled_quantity", "open_quantity", "reason"];
const QUOTE_EVENTS = ["quoted", "requoted", "auto_refreshed", "system_quoted"];

// By id. One with no `type` is known only from a row, and may be a side of a quote.
const orders = new Map();
let quoteSides = [];
// Counts rows, so that a reply which a row has overtaken does not undo it.
let rowsHeard = 0;
let isDue = false;

export const isLive = (order) => order.status === "open" || order.status === "held";
// Withdrawing a quote can bar its maker, and an auction's two orders cannot be changed.
export const canCancel = (order) => isLive(order) && !["quote", "auction", "guarantee"].includes(order.type);
export const orderNow = (id) => orders.get(id);

export function forgetAccount() {
  orders.clear();
  quoteSides = [];
  Object.assign(state, { orders: [], finished: [], fills: [], positions: [], balances: [], inbox: [] });
  changed("orders", "positions", "balances", "inbox");
}

export async function loadAccount() {
  const since = rowsHeard;
  const lists = await Promise.all([readOpen(), readHeld(), readOrders({ limit: 25 }), readFills(), readQuotes(), readPositions(), readBalances(), readInbox()]);
  // What was live before a break, and is in no list now, ended unheard.
  const listed = new Set(lists.slice(0, 3).flat().map((order) => order?.order_id));
  for (const [id, order] of orders) if (isLive(order) && !listed.has(id) && !(order.heard > since)) orders.delete(id);
  publishSoon();
}

// A command's reply can come before its rows do.
export function remember({ executions, ...order }) {
  if (!orders.get(order.order_id)?.type) orders.set(order.order_id, { ...order, heard: ++rowsHeard, ...orders.get(order.order_id) });
  publishSoon();
}

export function takeAccountRow(row) {
  if (row.type === "rejection") return;
  if (row.type === "inbox") return loadInbox();
  if (row.type === "balance") return takeBalance(row.detail);
  if (row.type === "execution") {
    if (state.fills.push(row) > KEPT) state.fills.shift();
    loadPositions();
    if (!state.me?.funded) loadBalances();
  }
  if (row.order_id && row.status) takeOrder(row);
  publishSoon();
}

function takeOrder(row) {
  const before = orders.get(row.order_id);
  const terms = row.event === "accepted" && { ...row.detail, time: row.time, client_order_id: row.client_order_id };
  const order = { ...terms, ...before, ...progressOf(row), order_id: row.order_id, heard: ++rowsHeard };
  orders.set(order.order_id, order);
  if (QUOTE_EVENTS.includes(row.event) || !order.type) loadQuotes();
  if (order.type && order.status === "open") loadOpen();
  if (order.type && order.status === "held" && row.event !== "accepted") loadHeld();
}

const progressOf = (row) => Object.fromEntries(PROGRESS.map((name) => [name, row[name]]));

function takeBalance(balance) {
  const others = state.balances.filter((each) => each.listing_id !== balance.listing_id || (!each.listing_id && each.asset !== balance.asset));
  state.balances = [...others, balance];
  balancesHeard++;
  changed("balances");
}

// The public feed's ids cannot be tied to an owner, so the venue is asked when the size at one's price changes.
export function levelChanged(side, price) {
  const isBehind = (order) => order.queue_place > 1 && order.price === price && order.symbol === state.symbol.symbol && (order.side === "buy") === (side === "bids");
  if (state.orders.some(isBehind)) loadPlaces();
}

// Null unless every fill of the order is at hand.
export function averagePrice(order, fills = state.fills) {
  const pairs = fills.filter((row) => row.order_id === order.order_id).map((row) => [row.execution_price, row.execution_quantity]);
  if (!pairs.length || Number(minus(order.filled_quantity, sum(pairs.map(([, size]) => size))))) return null;
  return meanPrice(pairs);
}

function publishSoon() {
  if (isDue) return;
  isDue = true;
  setTimeout(publish, 30);
}

function publish() {
  isDue = false;
  const all = [...orders.values()].sort((a, b) => b.order_id - a.order_id);
  const finished = all.filter((order) => order.type && !isLive(order));
  const byLastRow = (a, b) => (b.heard ?? 0) - (a.heard ?? 0);
  for (const list of [finished, all.filter((order) => !order.type)]) {
    for (const order of list.toSorted(byLastRow).slice(KEPT)) orders.delete(order.order_id);
  }
  const live = all.filter((order) => order.type && order.type !== "quote" && isLive(order));
  state.orders = [...quoteSides, ...live.map((order) => ({ ...order, queueText: queueText(order) }))];
  state.finished = finished.slice(0, 50);
  changed("orders");
}

function queueText({ status, symbol, queue_place: place, quantity_ahead: ahead }) {
  // Only the followed symbol's places are kept fresh.
  if (status !== "open" || !place || symbol !== state.symbol?.symbol) return undefined;
  return isPositive(ahead) ? `${ordinal(place)}, ${count(ahead)} ahead` : "1st in line";
}

// A reader whose reply is dropped if someone else has signed in meanwhile.
function reader(read, keep) {
  return async (...given) => {
    const { key, me } = state;
    if (!me?.id) return [];
    const since = { rowsHeard, balancesHeard };
    const items = await read(...given);
    if (key === state.key) keep(items, since);
    return items;
  };
}

let balancesHeard = 0;
const latest = async (path, query) => (await get(path, { ...ROWS, ...query })).items;

const readOrders = reader((query) => latest("orders", query), (items, since) => {
  for (const item of items) {
    const known = orders.get(item.order_id);
    const isOvertaken = known && (known.heard > since.rowsHeard || !isLive(known));
    orders.set(item.order_id, { ...known, ...item, ...(isOvertaken && progressOf(known)) });
  }
  publishSoon();
});
const readOpen = () => readOrders({ status: "open", shown: true });
const readHeld = () => readOrders({ status: "held" });

const readFills = reader(() => latest("audit", { event: "execution" }), (items) => {
  const byId = new Map([...items, ...state.fills].map((row) => [row.event_id, row]));
  state.fills = [...byId.values()].sort((a, b) => a.event_id - b.event_id).slice(-KEPT);
});

const readQuotes = reader(() => latest("quotes"), (quotes) => {
  quoteSides = quotes.flatMap((quote) => [["buy", quote.bid], ["sell", quote.ask]].filter(([, each]) => each).map(([side, each]) => ({
    ...each, symbol: quote.symbol, side, type: "quote", status: "open", agency: quote.agency,
    open_quantity: plus(each.size, each.reserve_size), shown_quantity: each.size,
  })));
  publishSoon();
});

const keepAs = (name) => (items) => {
  state[name] = items;
  changed(name);
};
const readPositions = reader(() => latest("positions"), keepAs("positions"));
const readInbox = reader(() => latest("inbox"), keepAs("inbox"));
const readBalances = reader(() => everything("balances", {}, 1), (items, since) => {
  keepAs("balances")(items);
  if (since.balancesHeard !== balancesHeard) loadBalances();
});

const loadOpen = paced(readOpen, 500);
const loadHeld = paced(readHeld, 1000);
const loadQuotes = paced(readQuotes, 1000);
const loadInbox = paced(readInbox, 500);
const loadBalances = paced(readBalances, 2000);
const loadPlaces = paced(readOpen, 4000);
export const loadPositions = paced(readPositions, 1000);

export function symbolChanged() {
  if (state.orders.some((order) => order.queue_place && order.symbol === state.symbol?.symbol)) loadOpen();
  publishSoon();
}
