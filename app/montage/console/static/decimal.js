// Exact arithmetic on what the venue sends: integers, and decimal strings of up to 8 places.

const PLACES = 8;

function units(value) {
  const [whole, part = ""] = String(value ?? 0).split(".");
  return BigInt(whole + part.padEnd(PLACES, "0"));
}

// As the venue would spell it: a fraction has at least two places.
function spell(amount, ...operands) {
  const digits = String(amount < 0n ? -amount : amount).padStart(PLACES + 1, "0");
  const whole = `${amount < 0n ? "-" : ""}${digits.slice(0, -PLACES)}`;
  const hasPlaces = operands.some((each) => String(each).includes("."));
  return hasPlaces ? `${whole}.${digits.slice(-PLACES).replace(/0{1,6}$/, "")}` : whole;
}

export const plus = (a, b) => spell(units(a) + units(b), a, b);
export const minus = (a, b) => spell(units(a) - units(b), a, b);
export const times = (a, whole) => spell(units(a) * BigInt(whole), a);

// "0.00" is truthy, so a quantity is never tested bare.
export const isPositive = (value) => units(value) > 0n;

// A total can pass 2^53, where a JSON number would lose digits. It is then kept as its text.
export function parseExactly(json) {
  const keepDigits = (_, value, context) => (Number.isInteger(value) && !Number.isSafeInteger(value) ? context?.source ?? value : value);
  return /\d{16}/.test(json) ? JSON.parse(json, keepDigits) : JSON.parse(json);
}

const ONE = 10n ** BigInt(PLACES);

export const sum = (values) => values.reduce(plus, "0");
export const product = (a, b) => spell(units(a) * units(b) / ONE, ".");
export const least = (a, b) => (units(a) < units(b) ? a : b);

// The mean price of [price, quantity] pairs, cut at 8 places.
export function meanPrice(pairs) {
  const total = (term) => pairs.reduce((soFar, pair) => soFar + term(...pair.map(units)), 0n);
  return spell(total((price, size) => price * size) / total((_, size) => size), ".");
}

// What was typed, such as 19.9375 or 19 15/16, as a decimal. Null if it is neither.
export function toDecimal(text) {
  const typed = String(text ?? "").trim();
  if (/^(\d+\.?\d{0,8}|\.\d{1,8})$/.test(typed)) return typed;
  const [, whole = 0, top, bottom] = /^(?:(\d+) +)?(\d+)\/([1-9]\d*)$/.exec(typed) ?? [];
  return top ? spell(units(whole) + units(top) / BigInt(bottom), ".") : null;
}
