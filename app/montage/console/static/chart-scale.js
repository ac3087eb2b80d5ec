// Prices and sizes as the chart's axes need them. They are floats only to be drawn.

import { count, price } from "./format.js";
import { state } from "./state.js";

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const tickSize = () => Number(state.symbol?.tick_size ?? 0.01);
export const compact = (size) => COMPACT.format(size);
const placesIn = (text) => String(text).split(".")[1]?.length ?? 0;
export const sizeText = (size) => count(size.toFixed(Math.min(8, placesIn(state.symbol.quantity_step))));

// As the venue would spell it. Fifteen digits are all that a float can vouch for.
function spelled(value) {
  const places = clamp(15 - String(Math.trunc(Math.abs(value))).length, 2, 8);
  const [whole, part] = value.toFixed(places).split(".");
  return `${whole}.${part.replace(/0+$/, "").padEnd(2, "0")}`;
}

export const nearestTick = (value) => spelled(Math.max(1, Math.round(value / tickSize())) * tickSize());

export function priceText(value) {
  const text = spelled(value);
  const shown = price(text);
  // Decimals are padded to the tick, so that an axis lines up.
  return /^[\d,]+\.\d+$/.test(shown) ? shown + "0".repeat(Math.max(0, placesIn(state.symbol.tick_size) - placesIn(shown))) : shown;
}

// A round multiple of `unit` that is at least `least`. Sixteenths double, to stay fractions.
export function roundStep(least, unit) {
  const isFraction = unit < 1 && Number.isInteger(Math.log2(unit));
  if (least <= unit) return unit;
  if (isFraction && least <= 1) return 2 ** Math.ceil(Math.log2(least));
  const power = 10 ** Math.floor(Math.log10(least));
  const fits = (step) => step >= least && Math.abs(step / unit - Math.round(step / unit)) < 1e-6;
  return [1, 2, 2.5, 5, 10].map((each) => each * power).find(fits) ?? Math.ceil(least / unit) * unit;
}

export function multiples(low, high, step) {
  const first = Math.max(0, Math.ceil(low / step));
  return Array.from({ length: clamp(Math.floor(high / step) - first + 1, 0, 100) }, (_, index) => (first + index) * step);
}

// [price, displayed size] pairs, best first.
export function bookSide(name, most) {
  const sign = name === "bids" ? -1 : 1;
  const best = Array.from(state[name], ([text, rows]) => [Number(text), rows]).sort(([a], [b]) => sign * (a - b)).slice(0, most);
  return best.map(([level, rows]) => [level, rows.reduce((sum, row) => sum + Number(row.quantity), 0)]);
}
