// Who is signed in and which symbol is followed. Each new connection starts from fresh snapshots.

import { Feed, call, everything, get } from "./api.js";
import { plus } from "./decimal.js";
import { forgetAccount, levelChanged, loadAccount, loadPositions, symbolChanged, takeAccountRow } from "./own.js";
import { changed, paced, state, venueNow } from "./state.js";

const CHANNELS = ["montage", "trades", "status"];
const TRADES_KEPT = 60;
const STATISTICS_MS = 10_000;
const CLOCK_MS = { steady: 30_000, unsteady: 2000 };
// How long the list of symbols is watched for a name that has just ended.
const RELISTING_MS = 60_000;

const viewInAddress = () => new URLSearchParams(location.hash.slice(1)).get("view");
export const isProjector = viewInAddress() === "board";

const feed = new Feed(resume, take);
let wanted = null;
// The followed symbol that was renamed or deleted. A contest's next round lists its name again.
let ended = null;

export function start() {
  addEventListener("hashchange", readAddress);
  state.key = sessionStorage.getItem("key");
  readAddress();
  setInterval(() => {
    const { isSteady, readAt } = state.clock ?? {};
    if (!(isSteady && performance.now() - readAt < CLOCK_MS.steady)) loadClock();
  }, CLOCK_MS.unsteady);
  setInterval(() => (!state.symbol || performance.now() - ended?.at < RELISTING_MS) && loadSymbols(), 4000);
}

// A key comes after the #, which a browser sends to no one, and is taken out of the address at once.
function readAddress() {
  if (isProjector !== (viewInAddress() === "board")) return location.reload();
  const given = new URLSearchParams(location.hash.slice(1));
  wanted = given.get("symbol") ?? wanted;
  writeAddress();
  useKey(given.get("key") ?? state.key);
}

function writeAddress() {
  const kept = String(new URLSearchParams({ ...(isProjector && { view: "board" }), ...(wanted && { symbol: wanted }) }));
  history.replaceState(null, "", kept ? `#${kept}` : location.pathname);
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
  forgetAccount();
  changed("me", "connection");
  feed.connect();
}

export function choose(name) {
  [wanted, ended] = [name, null];
  writeAddress();
  follow().catch(() => feed.connect());
}

async function readSymbols() {
  state.symbols = await everything("symbols");
  if (state.symbols.some((each) => each.symbol === ended?.name && each.listing_id !== ended.listingId)) {
    [wanted, ended] = [ended.name, null];
    writeAddress();
  }
  changed("symbols");
}

export const loadSymbols = paced(async () => {
  await readSymbols();
  const listed = state.symbols.find((each) => each.symbol === wanted) ?? state.symbols.find((each) => each.symbol === state.symbol?.symbol);
  if (listed && listed.symbol === state.symbol?.symbol && listed.listing_id === state.symbol.listing_id) return;
  await Promise.all([follow(), state.symbol && loadAccount()]);
}, 200);

async function resume() {
  if (state.key) await logIn();
  await Promise.all([readSymbols(), feed.ask("subscribe", { channel: "news" })]);
  await Promise.all([follow(), readClock(), loadAccount()]);
  changed("symbols", "account");
}

async function logIn() {
  try {
    const { participant: id } = await feed.ask("login", { key: state.key });
    if (id) await feed.ask("subscribe", { channel: "account" });
    const { kind, funded } = id ? await get(`participants/${id}`) : {};
    const me = id ? { id, kind, funded } : { isOperator: true };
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
  Object.assign(state, { symbol, status: {}, trades: [], statistics: null, bids: new Map(), asks: new Map() });
  changed("symbols", "montage", "trades", "status", "account");
  symbolChanged();
  if (before?.listing_id !== symbol?.listing_id || before?.symbol !== symbol?.symbol) changed("symbol");
  const ask = (op, name) => (name ? CHANNELS.map((channel) => feed.ask(op, { channel, symbol: name })) : []);
  await Promise.all([...ask("unsubscribe", before?.symbol), ...ask("subscribe", symbol?.symbol)]);
  if (!symbol) return;
  const [{ items }] = await Promise.all([get(`symbols/${encodeURIComponent(symbol.symbol)}/trades`, { latest: true, limit: TRADES_KEPT }), readStatistics()]);
  if (symbol !== state.symbol) return;
  const earlier = items.filter((each) => each.execution_id < (state.trades[0]?.execution_id ?? Infinity));
  state.trades = [...earlier, ...state.trades].slice(-TRADES_KEPT);
  changed("trades");
}

function take(message) {
  if (message.channel === "account") {
    takeAccountRow(message);
    return changed("account");
  }
  if (message.channel === "news") {
    if (ended) loadSymbols();
    return changed("news");
  }
  if (!state.symbol || message.symbol !== state.symbol.symbol) return;
  if (message.type === "ended") {
    ended = { name: message.symbol, listingId: state.symbol.listing_id, at: performance.now() };
    wanted = message.new_symbol;
    writeAddress();
    loadSymbols();
  } else if (message.channel === "montage") {
    takeMontage(message);
  } else if (message.channel === "trades") {
    if (state.trades.push(message) > TRADES_KEPT) state.trades.shift();
    countTrade(message);
  } else if (message.channel === "status") {
    if (message.phase === "settled") loadSymbols();
    if (message.phase === "settled" && message.type === "update") loadPositions();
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
      levelChanged(name, price);
    }
  }
  for (const [name, kind] of Object.entries(message.ecns)) state.ecns.set(name, kind);
  changed("montage");
}

// The day's figures follow the tape between readings, which only the VWAP waits for.
function countTrade({ price, quantity }) {
  const today = state.statistics;
  if (today) {
    today.open ??= price;
    if (!today.high || price - today.high > 0) today.high = price;
    if (!today.low || price - today.low < 0) today.low = price;
    Object.assign(today, { volume: plus(today.volume, quantity), trades: today.trades + 1 });
  }
  changed("trades");
  loadStatistics();
}

async function readStatistics() {
  const { symbol } = state;
  if (!symbol) return;
  const read = await get(`symbols/${encodeURIComponent(symbol.symbol)}/statistics`);
  if (symbol !== state.symbol) return;
  const isBehind = read.date === state.statistics?.date && read.trades < state.statistics.trades;
  state.statistics = isBehind ? { ...state.statistics, vwap: read.vwap } : read;
  changed("trades");
}

const loadStatistics = paced(readStatistics, STATISTICS_MS);

// The clock runs on by itself here. It is read often only while it is manual, or does not keep time.
async function readClock() {
  const reply = await get("clock");
  const [before, time, readAt] = [state.clock, new Date(reply.time).getTime(), performance.now()];
  const error = before ? Math.abs(time - venueNow()) : Infinity;
  const measured = before ? (time - before.time) / (readAt - before.readAt) : 1;
  const speed = measured > 1.5 && readAt - before.readAt > 1000 ? measured : 1;
  state.clock = { time, manual: reply.manual, readAt, speed, isSteady: !reply.manual && speed === 1 && error < 2000 };
  if (before && error > 3_600_000) loadStatistics();
  changed("clock");
}

const loadClock = paced(async () => state.isConnected && readClock(), 0);
