// One order's life, from the audit trail, with why each fill came at its price and in its turn.

import { everything, get } from "./api.js";
import { isPositive } from "./decimal.js";
import { dialog, fill, h } from "./dom.js";
import { clock, count, priceIn, words } from "./format.js";
import { sweepBlock } from "./life-sweep.js";

// A quote's side can have hundreds of sweeps. Later ones keep their books folded.
const BOOKS_OPEN = 3;
const MOST_TRIES = 5;

export function whyHeld(terms) {
  if (terms.stop_price || terms.trail_offset || terms.trail_percent) return "It waits, unseen, for a trade at its stop price.";
  if (terms.type === "directed") return "It waits for an answer.";
  return "It waits, off the book, for its turn with a dealer or specialist, an auction, or the open.";
}

export async function showLife(orderId) {
  const steps = h("ol", { class: "life" });
  const status = h("p", { class: "life-status", role: "status" }, "Looking up the book as it stood…");
  const body = dialog(`Order ${orderId}`, status, steps).querySelector(".body");
  // It scrolls, so the keyboard must be able to reach it.
  for (const [name, value] of Object.entries({ tabindex: 0, role: "region", "aria-label": "What happened" })) body.setAttribute(name, value);
  try {
    const rows = await everything("audit", { order_id: orderId }, 2);
    fill(steps, timeline(rows, []));
    const why = rows.some((row) => row.event === "execution") && await explanation(orderId, steps);
    if (why) fill(steps, timeline(rows, why.sweeps));
    fill(status, why.has_more && "Only this order's first fills are explained.");
  } catch (error) {
    fill(status, error.message).classList.add("outcome", "refused");
  }
}

// A long replay takes several requests, each going on from the last.
async function explanation(orderId, steps) {
  for (let tries = 1; ; tries++) {
    const why = await get(`orders/${orderId}/explanation`);
    const isUnfinished = why.sweeps.some((sweep) => sweep.why_no_book === "ask_again");
    if (!isUnfinished || tries === MOST_TRIES || !steps.isConnected) return why;
  }
}

function timeline(rows, sweeps) {
  const sweepOf = new Map(sweeps.flatMap((sweep) => sweep.fills.map((each) => [each.execution_id, sweep])));
  const lastRowOf = new Map(rows.map((row) => [sweepOf.get(row.execution_id), row]));
  const rulesTold = new Set();
  return rows.map((row) => {
    const sweep = sweepOf.get(row.execution_id);
    if (!sweep) return step(row, h("strong", {}, headline(row)), h("p", {}, particulars(row, rows[0].detail ?? {})));
    if (lastRowOf.get(sweep) !== row) return null;
    return step(row, sweepBlock(sweep, row, { rulesTold, isOpen: sweeps.indexOf(sweep) < BOOKS_OPEN }));
  });
}

function step(row, ...content) {
  const kind = row.event === "execution" && `fill ${row.side === "buy" ? "buy" : "sell"}`;
  return h("li", { class: kind }, h("time", { datetime: row.time }, clock(row.time)), h("div", {}, content));
}

function headline(row) {
  const at = (text) => priceIn(row.symbol, text);
  if (row.event === "execution") {
    const contra = row.detail.contra ? ` with ${row.detail.contra}` : "";
    return `Filled ${count(row.execution_quantity)} at ${at(row.execution_price)}${contra}`;
  }
  const name = words(row.event).replace(/^./, (first) => first.toUpperCase());
  if (row.event === "trailed") return `The stop moved to ${at(row.detail.stop_price)}`;
  if (!isPositive(row.open_quantity ?? 0)) return name;
  return `${name}: ${words(row.side)} ${count(row.open_quantity)} ${row.symbol} at ${at(row.price) || "market"}`;
}

function particulars({ event, detail, reason, open_quantity: left }, terms) {
  if (event === "execution") return isPositive(left) ? `${count(left)} left.` : "";
  if (event === "trailed") return "";
  if (event === "held") return whyHeld(terms.link === "bracket" ? terms : {});
  if (event === "armed") return "The bracket's entry has filled this much, so this exit now covers it.";
  if (event === "rejected") return detail.message;
  const facts = Object.entries(detail ?? {}).map(([name, value]) => (value === true ? words(name) : `${words(name)}: ${value}`));
  return [reason && `Reason: ${words(reason)}`, ...facts].filter(Boolean).join(" · ");
}
