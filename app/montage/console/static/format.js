// Prices and fractions stay the strings that the venue sent. Times are shown in New York, where the rules run.

import { state } from "./state.js";

const inNewYork = (options) => new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", ...options });
const CLOCK = inNewYork({ hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" });
const DAY = inNewYork({ weekday: "short", month: "short", day: "numeric" });

export const clock = (time) => CLOCK.format(new Date(time));
export const day = (time) => DAY.format(new Date(time));
export const count = (number) => String(number ?? "").replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
export const words = (name) => (name ?? "").replaceAll("_", " ");
export const sideOf = (side) => (side === "buy" ? "buy" : "sell");

// An average is cut to four places, unless it is below 1, where they could all be zeros.
export const cut = (price) => price?.replace(/^([1-9]\d*\.\d{4})\d+$/, "$1");
export const average = (price) => count(cut(price));

export function countdown(until, now) {
  if (!until) return "";
  const seconds = Math.max(0, Math.ceil((new Date(until) - now) / 1000));
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(hours ? 2 : 1, "0");
  return `${hours}${minutes}:${String(seconds % 60).padStart(2, "0")}`;
}

const BINARY_PARTS = [8, 16, 32, 64, 128, 256];

// How many parts a dollar has where the symbol is quoted in fractions, and otherwise 0.
export const partsOf = (symbol) => BINARY_PARTS.find((parts) => parts * symbol?.tick_size === 1) ?? 0;

// A price as its market writes it: 19 15/16 where the tick is a sixteenth. An average between ticks stays decimal.
export function price(text, symbol = state.symbol) {
  if (text == null) return "";
  if (!partsOf(symbol) || text < 0 || !Number.isInteger(text * 256)) return String(text);
  const whole = Math.floor(text);
  let [top, bottom] = [(text - whole) * 256, 256];
  if (!top) return String(whole);
  while (top % 2 === 0) [top, bottom] = [top / 2, bottom / 2];
  return `${whole ? `${whole} ` : ""}${top}/${bottom}`;
}

export const priceIn = (name, text) => price(text, state.symbols.find((each) => each.symbol === name) ?? null);

export function ordinal(number) {
  const isTeen = Math.floor(number / 10) % 10 === 1;
  return `${count(number)}${(!isTeen && ["th", "st", "nd", "rd"][number % 10]) || "th"}`;
}

// To the cent, unless that would show a small amount as nothing.
export const money = (amount) => count(String(amount).replace(/^(-?[1-9]\d*\.\d\d)\d+$/, "$1"));

const OFFSET = inNewYork({ timeZoneName: "longOffset" });

// A date picker's value has no zone. The offset is found twice, for the days on which it changes.
export function fromNewYork(local) {
  const at = (guess) => new Date(`${local}${OFFSET.format(guess).split("GMT")[1]}`);
  return at(at(new Date(`${local}Z`))).toISOString();
}

const EXPIRY = new Intl.DateTimeFormat("en-US", { timeZone: "UTC", dateStyle: "medium" });

export const seriesName = ({ underlying, expiry, strike, put_or_call: kind }) => `${underlying} ${EXPIRY.format(new Date(expiry))} ${strike} ${kind}`;
