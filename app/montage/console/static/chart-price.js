// Draws prices against time: the grid, the candles or the line, volume, the axes' tags and the crosshair.

import { TAG_HEIGHT, TIME_AXIS } from "./chart-pen.js";
import { clamp, multiples, nearestTick, priceText, roundStep, tickSize } from "./chart-scale.js";
import { timeMarks, when } from "./chart-time.js";

export const sideOfCandle = (candle) => (candle.close >= candle.open ? "buy" : "sell");
const tagY = (frame, level) => clamp(frame.y(level), TAG_HEIGHT / 2, frame.height - TAG_HEIGHT / 2);

export function drawGrid(pen, frame, last) {
  const { width, height } = frame;
  const step = roundStep(frame.priceAt(0) - frame.priceAt(34), tickSize());
  for (const level of multiples(frame.priceAt(height - 8), frame.priceAt(8), step)) {
    const y = frame.y(level);
    pen.use("line", 0.45).rule(0, y, width, y);
    if (!last || Math.abs(y - tagY(frame, last.close)) > 14) pen.use("muted").text(priceText(level), width + 7, y);
  }
  for (const { time, label, isDay } of timeMarks(frame.left, frame.right, Math.max(frame.step, (84 * frame.step) / frame.pitch))) {
    const x = frame.middle(time);
    if (x < 0 || x > width) continue;
    pen.use("line", 0.45).rule(x, 0, x, height);
    if (x > 24) pen.use(isDay ? "text" : "muted").text(label, x, height + TIME_AXIS / 2, "center");
  }
  pen.use("line").rule(width, 0, width, height);
  pen.rule(0, height, pen.width, height);
}

// A body is a whole number of device pixels each side of its wick.
function body(pen, frame, candle) {
  const wing = Math.floor(Math.max(0, frame.pitch * 0.42 - pen.hair / 2) * pen.ratio) / pen.ratio;
  const x = pen.snap(frame.middle(candle.time));
  return { x, left: x - wing, width: 2 * wing + pen.hair };
}

export function drawVolume(pen, frame) {
  const most = Math.max(...frame.shown.map((each) => Number(each.volume)));
  for (const side of ["buy", "sell"]) {
    pen.use(side, 0.35);
    for (const candle of frame.shown.filter((each) => sideOfCandle(each) === side)) {
      const { left, width } = body(pen, frame, candle);
      const tall = Math.max(1, (candle.volume / most) * frame.height * 0.14 || 0);
      pen.box(left, frame.height - tall, width, tall);
    }
  }
}

function drawCandle(pen, frame, candle, rim) {
  const { x, left, width } = body(pen, frame, candle);
  const [open, close, high, low] = [candle.open, candle.close, candle.high, candle.low].map(frame.y);
  pen.box(x - rim, high, pen.hair + 2 * rim, low - high);
  pen.box(left - rim, Math.min(open, close) - 1 - rim, width + 2 * rim, Math.abs(open - close) + 2 + 2 * rim);
}

// Over the heatmap, which begins at `heatFrom`, a dark rim keeps a candle legible.
export function drawCandles(pen, frame, heatFrom) {
  pen.use("panel", 0.85);
  if (frame.pitch >= 4) for (const candle of frame.shown) if (candle.time + frame.step > heatFrom) drawCandle(pen, frame, candle, 1);
  for (const side of ["buy", "sell"]) {
    pen.use(side);
    for (const candle of frame.shown) if (sideOfCandle(candle) === side) drawCandle(pen, frame, candle, 0);
  }
}

export function drawLine(pen, frame, candles) {
  // One more at each end, so that the line runs off the edges.
  const run = candles.list.slice(Math.max(0, candles.indexAt(frame.left) - 1), candles.indexAt(frame.right) + 1);
  const points = run.map((each) => [frame.middle(each.time), frame.y(each.close)]);
  if (!points.length) return;
  pen.use("accent", 0.07).fill([[points[0][0], frame.height], ...points, [points.at(-1)[0], frame.height]]);
  pen.use("text").stroke(points, 1.5);
  pen.box(points.at(-1)[0] - 2, points.at(-1)[1] - 2, 4, 4);
}

export function drawLast(pen, frame, last) {
  const y = frame.y(last.close);
  if (y > 0 && y < frame.height) pen.use(sideOfCandle(last), 0.8).rule(0, y, frame.width, y, [1, 3]);
  pen.tag(priceText(last.close), frame.width + 1, tagY(frame, last.close), pen.width - frame.width - 2, sideOfCandle(last));
}

export function drawCrosshair(pen, frame, { time, y }) {
  if (time != null) {
    const x = frame.middle(time);
    if (x >= 0 && x <= frame.width) pen.use("muted").rule(x, 0, x, frame.height, [4, 4]);
    pen.bottomTag(when(time, frame.step), x, pen.width);
  }
  if (y == null) return;
  const level = Number(nearestTick(frame.priceAt(y)));
  if (frame.y(level) < frame.height) pen.use("muted").rule(0, frame.y(level), frame.width, frame.y(level), [4, 4]);
  pen.tag(priceText(level), frame.width + 1, tagY(frame, level), pen.width - frame.width - 2, "text");
}
