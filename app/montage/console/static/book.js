// Reads the followed symbol's displayed book.

import { sum } from "./decimal.js";
import { state } from "./state.js";

// [price, rows] pairs, best first.
export function levels(name, most) {
  const sign = name === "bids" ? -1 : 1;
  return [...state[name]].sort(([a], [b]) => sign * (a - b)).slice(0, most);
}

export function best(name) {
  const sign = name === "bids" ? -1 : 1;
  let found;
  for (const price of state[name].keys()) if (!found || sign * (price - found) < 0) found = price;
  return found;
}

export const sizeOf = (rows) => sum(rows.map((row) => row.quantity));
export const lastPrice = () => state.trades.at(-1)?.price ?? state.statistics?.last;
