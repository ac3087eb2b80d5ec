// One symbol's candles at one interval: fetched once, and from then on kept up from the tape.

import { everything, get } from "./api.js";
import { INTERVALS, startOf } from "./chart-time.js";
import { plus } from "./decimal.js";
import { paced, state } from "./state.js";

const PAGE = 400;
const MOST_KEPT = 10_000;
const REST_MS = 3000;

const iso = (time) => new Date(Math.max(time, 1000)).toISOString();
const timeOf = (row) => Date.parse(row.time);

// The shortest interval at which the whole history is a few screens wide.
function intervalFor(spanMs) {
  if (spanMs < 60_000) return "1s";
  return ["5s", "15s", "1m", "5m", "15m"].find((name) => spanMs / INTERVALS[name] <= PAGE) ?? "1h";
}

export class Candles {
  // Oldest first. Prices are floats, to be drawn, and `volume` is exact.
  list = [];
  // The time of the symbol's first trade.
  begins = null;
  isLoaded = false;
  #loadedFrom = Infinity;
  #wantedFrom = Infinity;
  // Trades up to #seen are in the prices, and those up to #counted must not be added to a volume.
  #seen = 0;
  #counted = 0;
  #seq = null;
  #missedFrom = -Infinity;
  #doubt = null;
  #isClosed = false;

  // Without an interval, it picks one.
  constructor(symbol, interval, onChange) {
    Object.assign(this, { symbol, interval, onChange, path: `symbols/${encodeURIComponent(symbol)}` });
    this.#repair();
  }

  get step() {
    return INTERVALS[this.interval ?? "5s"];
  }

  close() {
    this.#isClosed = true;
  }

  // Of the first candle that begins at this time or later.
  indexAt(time) {
    let [low, high] = [0, this.list.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.list[middle].time < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  at(time) {
    const candle = this.list[this.indexAt(time)];
    return candle?.time === time ? candle : null;
  }

  reach(time) {
    this.#wantedFrom = time;
    if (this.#lacksOlder()) this.#loadOlder();
  }

  refetchTail() {
    this.#missedFrom ??= this.list.at(-1)?.time ?? -Infinity;
    this.#repair();
  }

  takeTrades() {
    const fresh = state.trades.filter((trade) => trade.execution_id > this.#seen && trade.symbol === this.symbol);
    if (!this.isLoaded || !fresh.length) return;
    const followsOn = fresh.length < state.trades.length || fresh[0].seq === this.#seq + 1;
    if (!followsOn) this.refetchTail();
    for (const trade of fresh) this.#add(trade);
    [this.#seen, this.#seq] = [fresh.at(-1).execution_id, fresh.at(-1).seq];
    if (this.#isDoubtOver()) this.#repair();
    if (this.list.length > MOST_KEPT && this.list[PAGE].time < this.#wantedFrom) {
      this.list.splice(0, PAGE);
      this.#loadedFrom = this.list[0].time;
    }
  }

  #add(trade) {
    const [time, price] = [startOf(timeOf(trade), this.step), Number(trade.price)];
    this.begins ??= timeOf(trade);
    if (!this.at(time)) this.list.splice(this.indexAt(time), 0, { time, open: price, high: price, low: price, volume: 0 });
    const candle = this.at(time);
    Object.assign(candle, { high: Math.max(candle.high, price), low: Math.min(candle.low, price), close: price });
    if (trade.execution_id > this.#counted) candle.volume = plus(candle.volume, trade.quantity);
  }

  #lacksOlder = () => this.isLoaded && this.begins != null && this.#loadedFrom > Math.max(this.#wantedFrom, this.begins);
  #isDoubtOver = () => this.#doubt && this.list.at(-1)?.time > this.#doubt.last;
  #oneTrade = async (latest) => (await get(`${this.path}/trades`, { latest, limit: 1 })).items[0];

  async #fetch(from, to) {
    const rows = await everything(`${this.path}/candles`, { interval: this.interval, from: iso(from), ...(to && { to: iso(to) }) });
    return rows.map((row) => ({ time: timeOf(row), open: +row.open, high: +row.high, low: +row.low, close: +row.close, volume: row.volume }));
  }

  #replace(from, to, candles) {
    this.list = [...this.list.slice(0, this.indexAt(from)), ...candles, ...this.list.slice(this.indexAt(to))];
  }

  #repair = paced(async () => {
    if (this.#isClosed) return;
    const from = this.#missedFrom;
    this.#missedFrom = null;
    try {
      if (from != null) await this.#loadTail(from);
      else if (this.#isDoubtOver()) await this.#settleDoubt();
    } catch (error) {
      if (from != null) this.#missedFrom = Math.min(from, this.#missedFrom ?? Infinity);
      // A break in the connection ends with a refetch of its own.
      if (state.isConnected !== false) this.#repair();
      throw error;
    }
    this.onChange();
  }, REST_MS);

  // A candle does not say which trade it ends with, so the tape is read before and after it. Trades
  // between the two are left out of the volume, and their candles are fetched again once closed.
  async #loadTail(missedFrom) {
    const [before, first] = await Promise.all([this.#oneTrade(true), this.begins == null && this.#oneTrade(false)]);
    if (first) this.begins = timeOf(first);
    this.interval ??= before ? intervalFor(timeOf(before) - (this.begins ?? timeOf(before))) : "5s";
    if (before) {
      const earliest = startOf(timeOf(before) - PAGE * this.step, this.step);
      const from = Math.max(missedFrom, earliest);
      const candles = await this.#fetch(from);
      const after = (await this.#oneTrade(true)) ?? before;
      if (missedFrom < earliest) [this.list, this.#loadedFrom] = [[], earliest];
      this.#replace(from, Infinity, candles);
      [this.#seen, this.#counted, this.#seq] = [before.execution_id, after.execution_id, null];
      if (this.#seen !== this.#counted) {
        this.#doubt = { first: this.#doubt?.first ?? startOf(timeOf(before), this.step), last: startOf(timeOf(after), this.step) };
      }
    } else {
      this.#loadedFrom = -Infinity;
    }
    this.isLoaded = true;
    this.takeTrades();
  }

  async #settleDoubt() {
    const [from, to] = [this.#doubt.first, this.list.at(-1).time];
    this.#replace(from, to, await this.#fetch(from, to));
    this.#doubt = null;
  }

  #loadOlder = paced(async () => {
    if (this.#isClosed || !this.#lacksOlder()) return;
    const to = this.#loadedFrom;
    const from = startOf(Math.max(this.#wantedFrom - PAGE * this.step, to - 20 * PAGE * this.step), this.step);
    const candles = await this.#fetch(from, to);
    if (to !== this.#loadedFrom) return;
    this.#replace(from, to, candles);
    this.#loadedFrom = from;
    this.onChange();
  }, 300);
}
