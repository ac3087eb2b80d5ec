// The candles and the depth chart, in SVG. Prices and sizes become floats only to be drawn.

import { button, fill, h, panel } from "./dom.js";
import { clock, count, day } from "./format.js";
import { levels } from "./market.js";
import { CANDLES_KEPT, SECONDS, chooseInterval } from "./session.js";
import { on, state } from "./state.js";

const AXIS_WIDTH = 68;
const AXIS_HEIGHT = 20;
const LEVELS_CHARTED = 30;

// Redraws with `draw(width, height)` when its topics change or its box does.
function chart(label, topics, empty, draw) {
  const element = h("svg", { role: "img", "aria-label": label });
  let box = { width: 0, height: 0 };
  const redraw = () => {
    if (!box.width) return;
    const note = h("text", { x: box.width / 2, y: box.height / 2, class: "middle" }, empty);
    fill(element, draw(box.width - AXIS_WIDTH, box.height - AXIS_HEIGHT) ?? note);
  };
  new ResizeObserver(([entry]) => { box = entry.contentRect; redraw(); }).observe(element);
  on(topics, redraw);
  return element;
}

const scale = (from, to, start, end) => (value) => start + ((value - from) / (to - from || 1)) * (end - start);

function roundSteps(low, high, wanted, least, leastDecimals = 2) {
  const rough = Math.max((high - low) / Math.max(wanted, 1), least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= rough * 0.999);
  const first = Math.ceil(low / step);
  const decimals = Math.max(leastDecimals, -Math.floor(Math.log10(step)));
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
  return values.map((value) => [value, value.toFixed(decimals)]);
}

function gridLine(y, width, label) {
  return [h("line", { x1: 0, x2: width, y1: y, y2: y, class: "grid" }), h("text", { x: width + 6, y: y + 4 }, label)];
}

export function candles() {
  const choices = Object.keys(SECONDS).map((name) => button(name, () => chooseInterval(name)));
  on("candles", () => choices.forEach((each) => each.setAttribute("aria-pressed", each.textContent === state.interval)));
  const tools = h("div", { class: "choices", role: "group", "aria-label": "Interval" }, choices);
  return panel("candles", "Candles", tools, chart("Candles", "candles", "No trades yet", drawCandles));
}

function drawCandles(width, height) {
  const slots = Math.min(CANDLES_KEPT, Math.floor(width / 7), Math.max(24, state.candles.length));
  const shown = state.candles.slice(-slots);
  if (!shown.length) return null;
  const tick = Number(state.symbol.tick_size);
  const low = Math.min(...shown.map((each) => each.low)) - tick;
  const high = Math.max(...shown.map((each) => each.high)) + tick;
  const y = scale(low, high, height * 0.8, 10);
  const volumeY = scale(0, Math.max(...shown.map((each) => each.volume)), height, height * 0.82);
  const pitch = width / slots;
  const labelEvery = Math.ceil(90 / pitch);
  const last = shown.at(-1);
  const marks = shown.map((each, index) => {
    const middle = (slots - shown.length + index + 0.5) * pitch;
    const bar = { x: middle - pitch * 0.34, width: pitch * 0.68 };
    const [top, bottom] = [y(each.open), y(each.close)].sort((a, b) => a - b);
    const when = state.interval === "1d" ? day(each.time) : clock(each.time);
    const isLabelled = (shown.length - 1 - index) % labelEvery === 1 && middle > 30;
    return h("g", { class: `candle ${each.close - each.open >= 0 ? "buy" : "sell"}` },
      h("title", {}, `${when}  open ${each.open}  high ${each.high}  low ${each.low}  close ${each.close}  volume ${count(each.volume)}`),
      h("rect", { ...bar, y: volumeY(each.volume), height: height - volumeY(each.volume), class: "volume" }),
      h("line", { x1: middle, x2: middle, y1: y(each.high), y2: y(each.low) }),
      h("rect", { ...bar, y: top - 0.75, height: bottom - top + 1.5 }),
      isLabelled && h("text", { x: middle, y: height + 14, class: "middle" }, when));
  });
  const grid = roundSteps(low, high, height / 50, tick).filter(([value]) => Math.abs(y(value) - y(last.close)) > 12);
  return [
    grid.map(([value, label]) => gridLine(y(value), width, label)),
    marks,
    h("g", { class: "last" }, gridLine(y(last.close), width, last.close)),
  ];
}

export function depth() {
  return panel("depth", "Depth", null, chart("Displayed size up to each price", "montage", "The book is empty", drawDepth));
}

function drawDepth(width, height) {
  const sides = ["bids", "asks"].map((name) => {
    let total = 0;
    const sizeOf = (rows) => rows.reduce((sum, row) => sum + Number(row.quantity), 0);
    return levels(name, LEVELS_CHARTED).map(([price, rows]) => [Number(price), (total += sizeOf(rows))]);
  });
  const best = sides.flatMap((steps) => steps.slice(0, 1).map(([price]) => price));
  if (!best.length) return null;
  const tick = Number(state.symbol.tick_size);
  const step = Number(state.symbol.quantity_step);
  const middle = (best[0] + best.at(-1)) / 2;
  const farthest = Math.max(...sides.flat().map(([price]) => Math.abs(price - middle)));
  // One stray order far from the market must not flatten the rest.
  const reach = Math.min(farthest, Math.abs(best[0] - middle) + 50 * tick) + tick;
  const within = sides.map((steps) => steps.filter(([price]) => Math.abs(price - middle) <= reach));
  const most = Math.max(...within.flat().map(([, total]) => total)) * 1.1;
  const x = scale(middle - reach, middle + reach, 0, width);
  const y = scale(0, most, height, 4);
  const areas = within.map((steps, index) => {
    if (!steps.length) return null;
    const stairs = steps.map(([price, total]) => `H${x(price)}V${y(total)}`).join("");
    const outline = `M${x(steps[0][0])},${height}${stairs}H${index * width}`;
    return h("g", { class: index ? "sell" : "buy" },
      h("path", { d: `${outline}V${height}Z`, class: "area" }), h("path", { d: outline, class: "outline" }));
  });
  const prices = roundSteps(middle - reach, middle + reach, width / 80, tick).filter(([value]) => x(value) > 20);
  return [
    roundSteps(step, most, height / 36, step, 0).map(([value, label]) => gridLine(y(value), width, count(label))),
    areas,
    prices.map(([value, label]) => h("text", { x: x(value), y: height + 14, class: "middle" }, label)),
  ];
}
