// The participant's own orders and fills, on the chart. Drawing returns the places that can be clicked.

import { TAG_HEIGHT } from "./chart-pen.js";
import { clamp, priceText } from "./chart-scale.js";
import { startOf } from "./chart-time.js";
import { clock, count, sideOf } from "./format.js";
import { state } from "./state.js";

const MOST_LABELS = 12;
const BELOW_LEGEND = 54;

const isHere = (row) => row.symbol === state.symbol?.symbol;

// A stop waits at its trigger, and is at its limit only once it has been set off.
export function ownOrders() {
  return (state.orders ?? []).filter(isHere).flatMap((order) => {
    const isStop = order.stop_price != null && order.status === "held";
    const level = Number(isStop ? order.stop_price : order.price ?? NaN);
    if (Number.isNaN(level)) return [];
    const side = sideOf(order.side);
    const kind = isStop ? (order.trigger === "favorable" ? " take profit" : " stop") : order.status === "held" ? " held" : "";
    const label = `${side === "buy" ? "Buy" : "Sell"}${kind} ${count(order.open_quantity)} at ${priceText(level)}`;
    return { level, side, isWaiting: order.status === "held", orderId: order.order_id, text: order.queueText ? `${label} · ${order.queueText}` : label };
  }).sort((a, b) => b.level - a.level);
}

export function ownFills() {
  return (state.fills ?? []).filter(isHere).map((row) => {
    const [level, side] = [Number(row.execution_price), sideOf(row.side)];
    const text = `${side === "buy" ? "Bought" : "Sold"} ${count(row.execution_quantity)} at ${priceText(level)}, ${clock(row.time)}`;
    return { level, side, time: Date.parse(row.time), orderId: row.order_id, text };
  });
}

export function drawFills(pen, frame, fills) {
  return fills.flatMap((each) => {
    const [x, y] = [frame.middle(startOf(each.time, frame.step)), frame.y(each.level)];
    if (x < 0 || x > frame.width || y < 0 || y > frame.height) return [];
    // The tip is at the price: a buy points up at it, and a sale down.
    const base = y + (each.side === "buy" ? 10 : -10);
    const corners = [[x, y], [x + 6, base], [x - 6, base], [x, y]];
    pen.use("page").stroke(corners, 5);
    pen.use("text").stroke(corners, 2.5);
    pen.use(each.side).fill(corners);
    return { ...each, left: x - 9, right: x + 9, top: Math.min(y, base) - 4, bottom: Math.max(y, base) + 4 };
  });
}

export function drawOrders(pen, frame, orders) {
  const centre = (frame.low + frame.high) / 2;
  const room = clamp(Math.floor((frame.height - BELOW_LEGEND) / (2 * TAG_HEIGHT)), 1, MOST_LABELS);
  const nearest = new Set(orders.toSorted((a, b) => Math.abs(a.level - centre) - Math.abs(b.level - centre)).slice(0, room));
  for (const { level, side, isWaiting } of orders) pen.use(side, 0.85).rule(0, frame.y(level), frame.width, frame.y(level), isWaiting ? [6, 4] : []);

  // Labels keep their order, and are pushed apart and into view.
  let above = BELOW_LEGEND - TAG_HEIGHT;
  return orders.filter((order) => nearest.has(order)).map((order, index) => {
    const wanted = frame.y(order.level);
    const y = (above = clamp(wanted, above + TAG_HEIGHT + 1, frame.height - (nearest.size - index - 0.4) * (TAG_HEIGHT + 1)));
    const text = `${wanted < 0 ? "↑ " : wanted > frame.height ? "↓ " : ""}${order.text}`;
    const width = pen.measure(text) + 12;
    pen.tag(text, 8, y, width, "raised", "text");
    pen.use(order.side).box(6, y - TAG_HEIGHT / 2, 4, TAG_HEIGHT);
    return { ...order, left: 6, right: 8 + width, top: y - TAG_HEIGHT / 2, bottom: y + TAG_HEIGHT / 2 };
  });
}
