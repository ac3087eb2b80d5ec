// Prices and fractions stay the strings that the venue sent. Times are shown in New York, where the rules run.

const inNewYork = (options) => new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", ...options });
const CLOCK = inNewYork({ hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" });
const DAY = inNewYork({ weekday: "short", month: "short", day: "numeric" });

export const clock = (time) => CLOCK.format(new Date(time));
export const day = (time) => DAY.format(new Date(time));
export const count = (number) => String(number ?? "").replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
export const words = (name) => (name ?? "").replaceAll("_", " ");
export const sideOf = (side) => (side === "buy" ? "buy" : "sell");

// An average is cut to four places, unless it is below 1, where they could all be zeros.
export const average = (price) => count(price?.replace(/^([1-9]\d*\.\d{4})\d+$/, "$1"));

export function countdown(until, now) {
  if (!until) return "";
  const seconds = Math.max(0, Math.ceil((new Date(until) - now) / 1000));
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(hours ? 2 : 1, "0");
  return `${hours}${minutes}:${String(seconds % 60).padStart(2, "0")}`;
}
