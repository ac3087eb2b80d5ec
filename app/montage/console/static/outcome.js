// What has become of an order that a ticket sent.

import { isPositive, minus } from "./decimal.js";
import { count, cut, priceIn, words } from "./format.js";
import { whyHeld } from "./life.js";
import { averagePrice, isLive, orderNow, remember } from "./own.js";
import { state } from "./state.js";

// Gives a function, for a form to call again whenever the orders change.
export function following(...replies) {
  replies.forEach(remember);
  return () => replies.map(describe).join(" ");
}

function describe(reply) {
  const known = orderNow(reply.order_id);
  const isReplyAhead = !isLive(reply) || (known && isPositive(minus(reply.filled_quantity, known.filled_quantity)));
  const order = isReplyAhead ? reply : known;
  if (!order) return `Order ${reply.order_id} is no longer live.`;
  const replied = reply.executions.map((each) => ({ order_id: reply.order_id, execution_price: each.price, execution_quantity: each.quantity }));
  const mean = averagePrice(order) ?? averagePrice(order, replied);
  const place = state.orders.find((each) => each.order_id === order.order_id)?.queueText;
  const part = order.status === "filled" ? "" : ` of ${count(order.quantity)} filled`;
  return [
    `Order ${order.order_id} is ${order.status}`,
    order.reason && ` (${words(order.reason)})`,
    isPositive(order.filled_quantity) && `: ${count(order.filled_quantity)}${part}${mean ? ` at ${cut(priceIn(order.symbol, mean))}` : ""}`,
    ".",
    place && order.status === "open" && ` It is ${place}.`,
    order.status === "held" && ` ${whyHeld(order)}`,
  ].filter(Boolean).join("");
}
