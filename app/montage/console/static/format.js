// Prices stay the strings that the venue sent. Times are shown in New York, where the rules run.

const inNewYork = (options) => new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", ...options });
const CLOCK = inNewYork({ hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" });
const DAY = inNewYork({ weekday: "short", month: "short", day: "numeric" });
const WHOLE = new Intl.NumberFormat("en-US");

export const clock = (time) => CLOCK.format(new Date(time));
export const day = (time) => DAY.format(new Date(time));
export const count = (number) => (number == null ? "" : WHOLE.format(number));
export const words = (name) => (name ?? "").replaceAll("_", " ");
export const sideOf = (side) => (side === "buy" ? "buy" : "sell");

export function money(amount) {
  const [whole, part] = amount.split(".");
  return `${whole.replace(/\B(?=(\d{3})+$)/g, ",")}.${part.slice(0, 4)}`;
}

export function countdown(until, now) {
  if (!until) return "";
  const seconds = Math.max(0, Math.ceil((new Date(until) - now) / 1000));
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(hours ? 2 : 1, "0");
  return `${hours}${minutes}:${String(seconds % 60).padStart(2, "0")}`;
}
