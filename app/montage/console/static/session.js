// Who is signed in and which symbol is followed. Each new connection starts from fresh snapshots.

import { Feed, call, everything, get } from "./api.js";
import { changed, paced, state, venueNow } from "./state.js";

const CHANNELS = ["montage", "trades", "status"];
const TRADES_KEPT = 60;
export const CANDLES_KEPT = 72;
export const SECONDS = { "1s": 1, "5s": 5, "1m": 60, "5m": 300, "1h": 3600, "1d": 86400 };

const feed = new Feed(resume, take);
let wanted = null;

export function start() {
  addEventListener("hashchange", readAddress);
  state.key = sessionStorage.getItem("key");
  readAddress();
  setInterval(loadClock, 1000);
  setInterval(() => state.symbol || loadSymbols(), 2000);
}

// A key comes after the #, which a browser sends to no one, and is taken out of the address at once.
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  wanted = given.get("symbol") ?? wanted;
  writeAddress();
  useKey(given.get("key") ?? state.key);
}

function writeAddress() {
  history.replaceState(null, "", wanted ? `#${new URLSearchParams({ symbol: wanted })}` : location.pathname);
}

export async function signIn(key) {
  if (!/^[ -~]+$/.test(key)) throw new Error("That is not an API key.");
  await call("GET", "positions?limit=1", null, key);
  useKey(key);
}

export function useKey(key, notice = null) {
  if (key) sessionStorage.setItem("key", key);
  else sessionStorage.removeItem("key");
  Object.assign(state, { key, me: null, notice });
  changed("me", "connection");
  feed.connect();
}

export function choose(name) {
  wanted = name;
  writeAddress();
  follow().catch(() => feed.connect());
}

export function chooseInterval(interval) {
  Object.assign(state, { interval, candles: [] });
  loadCandles();
}

export const loadSymbols = paced(async () => {
  state.symbols = await everything("symbols");
  changed("symbols");
  if (!state.symbols.some((each) => each.symbol === state.symbol?.symbol)) await follow();
}, 200);

async function resume() {
  if (state.key) await logIn();
  state.symbols = await everything("symbols");
  await Promise.all([follow(), loadClock.now()]);
  changed("symbols", "account");
}

async function logIn() {
  try {
    const { participant: id } = await feed.ask("login", { key: state.key });
    if (id) await feed.ask("subscribe", { channel: "account" });
    const me = id ? { id, kind: (await get(`participants/${id}`)).kind } : { isOperator: true };
    // After a break the tickets stay as they are, with whatever has been typed.
    if (JSON.stringify(me) !== JSON.stringify(state.me)) changed("me");
    state.me = me;
  } catch (error) {
    if (error.code === "unauthorized" || error.code === "invalid_request") {
      useKey(null, "You are signed out: the venue does not know that key, or it has been replaced.");
    }
    throw error;
  }
}

async function follow() {
  const before = state.symbol;
  const symbol = state.symbols.find((each) => each.symbol === wanted) ?? state.symbols[0] ?? null;
  Object.assign(state, { symbol, status: {}, trades: [], candles: [], statistics: null, bids: new Map(), asks: new Map() });
  changed("symbols", "montage", "trades", "candles", "status", "account");
  if (before?.listing_id !== symbol?.listing_id || before?.symbol !== symbol?.symbol) changed("symbol");
  const ask = (op, name) => (name ? CHANNELS.map((channel) => feed.ask(op, { channel, symbol: name })) : []);
  await Promise.all([...ask("unsubscribe", before?.symbol), ...ask("subscribe", symbol?.symbol)]);
  if (!symbol) return;
  const { items } = await get(`symbols/${encodeURIComponent(symbol.symbol)}/trades`, { latest: true, limit: TRADES_KEPT });
  if (symbol !== state.symbol) return;
  const earlier = items.filter((each) => each.execution_id < (state.trades[0]?.execution_id ?? Infinity));
  state.trades = [...earlier, ...state.trades].slice(-TRADES_KEPT);
  afterTrade();
}

function take(message) {
  if (message.channel === "account") return changed("account");
  if (!state.symbol || message.symbol !== state.symbol.symbol) return;
  if (message.type === "ended") {
    wanted = message.new_symbol;
    writeAddress();
    loadSymbols();
  } else if (message.channel === "montage") {
    takeMontage(message);
  } else if (message.channel === "trades") {
    if (state.trades.push(message) > TRADES_KEPT) state.trades.shift();
    afterTrade();
  } else if (message.channel === "status") {
    if (message.phase === "settled") loadSymbols();
    state.status = message;
    changed("status");
  }
}

function takeMontage(message) {
  for (const name of ["bids", "asks"]) {
    if (message.type === "snapshot") {
      state[name] = Map.groupBy(message[name], (row) => row.price);
      continue;
    }
    for (const { price, rows } of message[name]) {
      if (rows.length) state[name].set(price, rows);
      else state[name].delete(price);
    }
  }
  for (const [name, kind] of Object.entries(message.ecns)) state.ecns.set(name, kind);
  changed("montage");
}

function afterTrade() {
  changed("trades");
  loadCandles();
  loadStatistics();
}

const loadCandles = paced(async () => {
  const { symbol, interval, candles } = state;
  const last = state.trades.at(-1);
  if (!last) return;
  const stepMs = SECONDS[interval] * 1000;
  const earliest = Math.max(1000, (Math.floor(new Date(last.time) / stepMs) - CANDLES_KEPT) * stepMs);
  const from = candles.at(-1)?.time ?? new Date(earliest).toISOString();
  const fresh = await everything(`symbols/${encodeURIComponent(symbol.symbol)}/candles`, { interval, from });
  if (candles !== state.candles) return loadCandles();
  state.candles = [...candles.filter((each) => each.time < from), ...fresh].slice(-CANDLES_KEPT);
  changed("candles");
}, 400);

const loadStatistics = paced(async () => {
  const { symbol } = state;
  if (!symbol) return;
  const statistics = await get(`symbols/${encodeURIComponent(symbol.symbol)}/statistics`);
  if (symbol === state.symbol) state.statistics = statistics;
  changed("trades");
}, 1000);

async function readClock() {
  const { time, manual } = await get("clock");
  const isNewDay = Math.abs(new Date(time) - venueNow()) > 3_600_000;
  state.clock = { time: new Date(time).getTime(), manual, readAt: performance.now() };
  if (isNewDay) loadStatistics();
  changed("clock");
}

const loadClock = Object.assign(paced(async () => state.isConnected && readClock(), 0), { now: readClock });
