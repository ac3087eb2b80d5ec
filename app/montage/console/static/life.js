// One order's life, from the audit trail, with why each fill came at its price and in its turn.

import { everything } from "./api.js";
import { isPositive } from "./decimal.js";
import { dialog, fill, h } from "./dom.js";
import { clock, count, words } from "./format.js";

const WHY = {
  incoming: "Yours was the incoming order, so it took the resting order's price, best price first.",
  incoming_discretion: "Yours was the incoming order, and used its discretion to reach a resting order past its own price.",
  displayed: "At your own price. Your displayed size was next in time at the best price.",
  reserve: "At your own price. All displayed size there was used up, so the trade reached into your reserve.",
  hidden: "At your own price. Hidden orders come after all displayed and reserve size there.",
  conditional: "At your own price. The order was large enough for your minimum, once all others there had traded.",
  discretion: "Past your price, at the incoming order's limit, which lay within your discretion. Orders at their own prices went first.",
  uncross: "In the opening uncross: the best bid and offer paired off, at the price of the newer.",
  call: "In a call auction, at the one price that traded the most. Market orders went first, then price and time.",
  auction: "In a price improvement auction, which fills by best price and then by time.",
  wheel: "On the wheel: the order was assigned to the maker whose turn it was, at the best quote.",
  inferior_quote: "At the best price, by a dealer behind it, while those at the best were in their delays.",
  rotation: "At the best quote, to the dealer that had gone longest without an execution.",
  odd_lot: "An odd lot, at the best quote, to the next dealer in turn.",
  preferenced: "Preferenced to a dealer that had agreed to take it, at the best quote.",
  directed: "A directed order was accepted, at its price or better, off the book.",
  customer: "At your own price. Customers fill first, in time order.",
  preferred: "At your own price, as the preferred market maker's share after customers.",
  pro_rata: "At your own price, as a share in proportion to your displayed size.",
  customer_order: "The specialist accepted it before it was displayed.",
};

export function whyHeld(terms) {
  if (terms.stop_price || terms.trail_offset || terms.trail_percent) return "It waits, unseen, for a trade at its stop price.";
  if (terms.type === "directed") return "It waits for an answer.";
  return "It waits, off the book, for its turn with a dealer or specialist, an auction, or the open.";
}

export async function showLife(orderId) {
  const steps = h("ol", { class: "life" });
  dialog(`Order ${orderId}`, steps);
  try {
    fill(steps, (await everything("audit", { order_id: orderId }, 2)).map(step));
  } catch (error) {
    fill(steps, h("li", { class: "outcome refused" }, error.message));
  }
}

function step(row, _, [first]) {
  const isFill = row.event === "execution";
  const basis = isFill && h("span", { class: "badge notice" }, words(row.detail.basis));
  return h("li", { class: isFill && "fill" }, h("time", {}, clock(row.time)),
    h("div", {}, h("strong", {}, headline(row)), basis, h("p", {}, explanation(row, first.detail ?? {}))));
}

function headline(row) {
  if (row.event === "execution") {
    const contra = row.detail.contra ? ` with ${row.detail.contra}` : "";
    return `Filled ${count(row.execution_quantity)} at ${row.execution_price}${contra}`;
  }
  const name = words(row.event).replace(/^./, (first) => first.toUpperCase());
  if (row.event === "trailed") return `The stop moved to ${row.detail.stop_price}`;
  if (!isPositive(row.open_quantity)) return name;
  return `${name}: ${words(row.side)} ${count(row.open_quantity)} ${row.symbol} at ${row.price ?? "market"}`;
}

function explanation({ event, detail, reason, open_quantity: left }, terms) {
  if (event === "execution") return `${WHY[detail.basis] ?? ""} ${isPositive(left) ? `${count(left)} left.` : ""}`;
  if (event === "trailed") return "";
  if (event === "held") return whyHeld(terms.link === "bracket" ? terms : {});
  if (event === "armed") return "The bracket's entry has filled this much, so this exit now covers it.";
  if (event === "rejected") return detail.message;
  const facts = Object.entries(detail ?? {}).map(([name, value]) => (value === true ? words(name) : `${words(name)}: ${value}`));
  return [reason && `Reason: ${words(reason)}`, ...facts].filter(Boolean).join(" · ");
}
