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
