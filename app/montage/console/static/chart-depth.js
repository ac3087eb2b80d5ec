// Draws the displayed size up to each price.

import { TIME_AXIS } from "./chart-pen.js";
import { compact, multiples, nearestTick, priceText, roundStep, sizeText, tickSize } from "./chart-scale.js";
import { state } from "./state.js";

const AXIS_WIDTH = 56;
const TOP = 36;

// Returns where prices fall, and the legend's entries. Null if the book is empty.
export function drawDepth(pen, book, orders, pointerX, zoom) {
  const sides = book.map((side) => {
    let total = 0;
    return side.map(([level, size]) => [level, (total += size)]);
  });
  const best = sides.flatMap((steps) => steps.slice(0, 1).map(([level]) => level));
  if (!best.length) return null;
  const [width, height, tick] = [pen.width - AXIS_WIDTH, pen.height - TIME_AXIS, tickSize()];
  const middle = (best[0] + best.at(-1)) / 2;
  const half = Math.abs(best[0] - middle);
  // One stray order far from the market must not flatten the rest.
  const near = sides.flat().map(([level]) => Math.abs(level - middle) - half).filter((gap) => gap <= Math.max(50 * tick, middle * 0.01));
  // In round steps, so that the axis does not move with each quote.
  const reach = half + (roundStep(Math.max(...near) + 2 * tick, tick) * 1.05) / zoom;
  const within = sides.map((steps) => steps.filter(([level]) => Math.abs(level - middle) <= reach));
  const sizeStep = roundStep((Math.max(...within.flat().map(([, total]) => total)) * 44) / height, Number(state.symbol.quantity_step));
  const most = Math.ceil(Math.max(...within.flat().map(([, total]) => total)) / sizeStep) * sizeStep;
  const x = (level) => ((level - middle + reach) / (2 * reach)) * width;
  const y = (total) => height - (total / most) * (height - TOP);
  const priceAt = (at) => middle - reach + (at / width) * 2 * reach;

  for (const total of multiples(sizeStep, most, sizeStep)) {
    pen.use("line", 0.45).rule(0, y(total), width, y(total));
    pen.use("muted").text(compact(total), width + 7, y(total));
  }
  for (const level of multiples(priceAt(28), priceAt(width), roundStep(priceAt(84) - priceAt(0), tick))) {
    pen.use("line", 0.45).rule(x(level), 0, x(level), height);
    pen.use("muted").text(priceText(level), x(level), height + TIME_AXIS / 2, "center");
  }
  pen.use("line").rule(width, 0, width, height);
  pen.rule(0, height, pen.width, height);
  within.forEach((steps, index) => {
    if (!steps.length) return;
    const stairs = steps.flatMap(([level, total], place) => [[x(level), y(steps[place - 1]?.[1] ?? 0)], [x(level), y(total)]]);
    stairs.push([index * width, stairs.at(-1)[1]]);
    pen.use(index ? "sell" : "buy", 0.16).fill([...stairs, [index * width, height]]);
    pen.use(index ? "sell" : "buy").stroke(stairs, 1.5);
  });
  for (const { level, side } of orders.filter((order) => !order.isWaiting && x(order.level) < width)) {
    pen.use(side).fill([[x(level), height - 10], [x(level) + 6, height], [x(level) - 6, height]]);
  }

  if (pointerX == null || pointerX > width) {
    const entries = within.flatMap((steps, index) => (steps.length ? [[index ? "Offered" : "Bid", sizeText(steps.at(-1)[1]), index ? "sell" : "buy"]] : []));
    return { width, priceAt, entries };
  }
  const level = Number(nearestTick(priceAt(pointerX)));
  const isAsk = level >= sides[1][0]?.[0];
  const total = sides[Number(isAsk)].findLast(([each]) => (isAsk ? each <= level : each >= level))?.[1] ?? 0;
  pen.use("muted").rule(x(level), 0, x(level), height, [4, 4]);
  pen.rule(0, y(total), width, y(total), [4, 4]);
  pen.tag(compact(total), width + 1, y(total), AXIS_WIDTH - 2, "text");
  pen.bottomTag(priceText(level), x(level), width);
  return { width, priceAt, entries: [[isAsk ? "Offered up to" : "Bid down to", priceText(level)], ["Size", sizeText(total), isAsk ? "sell" : "buy"]] };
}
