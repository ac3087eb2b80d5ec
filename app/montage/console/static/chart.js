// The chart's panel: its controls, what it reads out, and when it is drawn.

import { Candles } from "./chart-candles.js";
import { drawDepth } from "./chart-depth.js";
import { watchGestures } from "./chart-gestures.js";
import { Heat, LEVELS_SAMPLED } from "./chart-heat.js";
import { drawFills, drawOrders, ownFills, ownOrders } from "./chart-own.js";
import { Pen } from "./chart-pen.js";
import { drawCandles, drawCrosshair, drawGrid, drawLast, drawLine, drawVolume, sideOfCandle } from "./chart-price.js";
import { bookSide, clamp, compact, nearestTick, priceText } from "./chart-scale.js";
import { INTERVALS, startOf, when } from "./chart-time.js";
import { View } from "./chart-view.js";
import { button, fill, h, setText } from "./dom.js";
import { count } from "./format.js";
import { showLife } from "./life.js";
import { on, state, venueNow } from "./state.js";
import { prepareOrder } from "./ticket.js";

const SAMPLE_MS = 500;
const HELP = "Left and right arrows move the crosshair, and with Shift they pan. Plus and minus zoom. Up and down arrows "
  + "scale the prices. End goes to now. Enter opens your fill under the crosshair, or else puts its price in the ticket.";

export const priceChart = () => new Chart().element;

const readBook = () => ["bids", "asks"].map((name) => bookSide(name, LEVELS_SAMPLED));

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

// Rebuilding unchanged text would cost a layout on every frame.
function showList(element, items, build) {
  const key = JSON.stringify(items);
  if (element.key !== key) fill(element, items.map(build)).key = key;
}

class Chart {
  mode = "Candles";
  hasHeat = true;
  // Null until the user has chosen one.
  interval = null;
  candles = null;
  view = new View();
  heat = new Heat();
  depth = null;
  depthZoom = 1;
  orders = [];
  fills = [];
  marks = [];
  // The crosshair is at a place on the canvas, or on a candle's time if the keyboard put it there.
  pointer = null;
  cursor = null;
  isDue = false;
  shouldSpeak = false;

  constructor() {
    this.build();
    this.pen = new Pen(this.canvas);
    new ResizeObserver(([entry]) => {
      this.pen.resize(entry.contentRect);
      this.draw();
    }).observe(this.plot);
    this.listen();
    this.watchVenue();
  }

  build() {
    const act = (work) => () => { work(); this.redraw(); };
    this.intervals = Object.keys(INTERVALS).map((name) => button(name, act(() => this.load((this.interval = name)))));
    this.modes = ["Candles", "Line", "Depth"].map((name) => button(name, act(() => Object.assign(this, { mode: name, pointer: null, cursor: null }))));
    this.heatSwitch = button("Heatmap", act(() => (this.hasHeat = !this.hasHeat)));
    this.heatScale = h("span");
    this.heatKey = h("p", { class: "chart-key", title: "Displayed size at each price, since this page opened" }, "Size", h("i"), this.heatScale);
    this.canvas = h("canvas");
    this.legend = h("dl", { class: "chart-legend" });
    this.tip = h("div", { class: "chart-tip", hidden: true });
    this.note = h("p", { class: "chart-note" });
    this.range = h("p", { class: "chart-unseen chart-range" });
    this.readout = h("p", { class: "chart-unseen chart-readout", "aria-live": "polite" });
    this.orderList = h("ul", { class: "chart-unseen", "aria-label": "Your orders on the chart" });
    this.back = button("Now ⇥", act(() => { this.toNow(); this.plot.focus(); }), { class: "chart-now", "aria-label": "Back to now", hidden: true });
    this.plot = h("div", { class: "chart-plot", tabindex: 0, role: "application", "aria-label": "Price chart", "aria-describedby": "chart-help" }, this.canvas);
    this.intervalGroup = h("div", { class: "chart-choices", role: "group", "aria-label": "Interval" }, this.intervals);
    this.element = h("section", { id: "chart", class: "panel", "aria-label": "Chart" },
      h("header", {}, h("h2", { class: "chart-unseen" }, "Chart"),
        h("div", { class: "chart-choices", role: "group", "aria-label": "View" }, this.modes), this.intervalGroup,
        h("div", { class: "chart-choices chart-heat" }, this.heatKey, this.heatSwitch)),
      h("div", { class: "chart-stage" }, this.plot, this.legend, this.note, this.tip, this.back,
        h("p", { id: "chart-help", hidden: true }, HELP), this.range, this.readout, this.orderList));
  }

  watchVenue() {
    let wasCutOff = false;
    on("symbol", () => {
      this.heat.clear();
      this.load(this.interval);
    });
    on("connection", () => {
      if (wasCutOff && state.isConnected) this.candles?.refetchTail();
      wasCutOff = state.isConnected === false;
    });
    on("trades", () => this.candles?.takeTrades());
    on("orders symbol me", () => {
      [this.orders, this.fills] = [ownOrders(), ownFills()];
      showList(this.orderList, this.orders.map((order) => order.text), (text) => h("li", {}, text));
    });
    on("symbol trades montage orders me clock", () => this.redraw());
    // By a timer, since a hidden tab gets no frames. While cut off, the book is not known.
    setInterval(() => {
      if (state.clock && state.symbol?.symbol === this.candles?.symbol) this.heat.sample(venueNow(), state.isConnected ? readBook().flat() : []);
    }, SAMPLE_MS);
  }

  load(interval) {
    this.candles?.close();
    this.candles = state.symbol && new Candles(state.symbol.symbol, interval, () => this.redraw());
    this.cursor = null;
    this.view.reset();
  }

  toNow() {
    this.view.toNow();
    this.cursor = null;
  }

  listen() {
    const isOnAxis = ({ x }) => this.mode !== "Depth" && x > this.view.frame?.width;
    const gestures = {
      point: (place) => Object.assign(this, { pointer: place, cursor: null }),
      pan: (across, up, origin) => (isOnAxis(origin) ? this.view.stretch(Math.exp(-up / 150)) : this.mode === "Depth" || this.view.pan(across)),
      zoom: (factor, place) => (isOnAxis(place) ? this.view.stretch(1 / factor) : this.zoom(factor, place.x)),
      click: (place) => {
        const mark = this.marksAt(place).at(-1);
        if (mark) showLife(mark.orderId);
        else if (isOnAxis(place)) this.prepareAt(place);
      },
      doubleClick: (place) => this.marksAt(place).length || this.prepareAt(place),
    };
    const redrawing = ([name, work]) => [name, (...given) => { work(...given); this.redraw(); }];
    watchGestures(this.canvas, Object.fromEntries(Object.entries(gestures).map(redrawing)));
    this.plot.addEventListener("keydown", (event) => this.press(event));
    this.plot.addEventListener("blur", () => {
      this.pointer = this.cursor = null;
      this.redraw();
    });
  }

  press(event) {
    const sideways = (sign) => (event.shiftKey ? this.page(sign) : this.stepCursor(sign));
    const work = {
      ArrowLeft: () => sideways(-1), ArrowRight: () => sideways(1),
      PageUp: () => this.page(-3), PageDown: () => this.page(3),
      ArrowUp: () => this.view.stretch(0.8), ArrowDown: () => this.view.stretch(1.25),
      "+": () => this.zoom(1.25), "=": () => this.zoom(1.25), "-": () => this.zoom(0.8),
      End: () => this.toNow(), Enter: () => this.enter(),
    }[event.key];
    if (!work || event.ctrlKey || event.metaKey || event.altKey) return;
    // The page has shortcuts of its own on some of these keys.
    event.preventDefault();
    event.stopPropagation();
    work();
    this.shouldSpeak = true;
    this.redraw();
  }

  zoom(factor, x) {
    if (this.mode === "Depth") this.depthZoom = clamp(this.depthZoom * factor, 0.1, 20);
    else this.view.zoom(factor, x);
  }

  page(quarters) {
    if (this.mode === "Depth" || !this.view.frame) return;
    this.cursor = null;
    this.view.pan((quarters * this.view.frame.width) / 4);
  }

  stepCursor(sign) {
    if (this.mode === "Depth") {
      const width = this.depth?.width ?? 0;
      this.pointer = { x: clamp((this.pointer?.x ?? width / 2) + (sign * width) / 40, 0, width), y: 0 };
    } else if (this.view.frame && this.candles.list.length) {
      const { list } = this.candles;
      const index = this.cursor == null ? this.candles.indexAt(this.view.frame.right) - 1 : this.candles.indexAt(this.cursor) + sign;
      [this.pointer, this.cursor] = [null, list[clamp(index, 0, list.length - 1)].time];
      this.view.reveal(this.cursor);
    }
  }

  enter() {
    const [candle, own] = [this.cursor != null && this.candles.at(this.cursor), this.fillsAtCursor().at(-1)];
    if (own) showLife(own.orderId);
    else if (candle) this.prepare(candle.close);
    else if (this.pointer) this.prepareAt(this.pointer);
  }

  prepareAt({ x, y }) {
    const level = this.mode === "Depth" ? this.depth?.priceAt(x) : y < this.view.frame?.height ? this.view.frame.priceAt(y) : null;
    if (level != null) this.prepare(level);
  }

  // The side is the one that would rest there: a buy below the market, and a sale above.
  prepare(level) {
    const best = readBook().flatMap((side) => side.slice(0, 1).map(([each]) => each));
    const market = best.length ? (best[0] + best.at(-1)) / 2 : this.candles.list.at(-1)?.close;
    const price = nearestTick(level);
    const isBuy = Number(price) < market || (Number(price) === market && !state.asks.has(price));
    prepareOrder({ side: isBuy ? "buy" : "sell", price });
  }

  marksAt = ({ x, y }) => this.marks.filter((mark) => x >= mark.left && x <= mark.right && y >= mark.top && y <= mark.bottom);
  fillsAtCursor = () => this.marks.filter((mark) => mark.time != null && startOf(mark.time, this.candles.step) === this.cursor);

  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.draw();
    });
  }

  draw() {
    if (!this.pen.width || !this.pen.height) return;
    this.pen.begin();
    this.marks = [];
    const isReady = this.candles?.isLoaded && this.candles.symbol === state.symbol?.symbol;
    const entries = isReady ? (this.mode === "Depth" ? this.drawDepth() : this.drawPrices()) : [];
    const isBlank = this.mode === "Depth" ? !this.depth : !this.candles?.list.length;
    setText(this.note, !isReady ? (state.symbol ? "Loading…" : "") : !isBlank ? "" : this.mode === "Depth" ? "The book is empty" : "No trades yet");
    showList(this.legend, entries, ([name, value, side]) => h("div", {}, h("dt", {}, h("span", { "data-short": name[0] }, name)), h("dd", { class: side }, value)));
    this.showControls();
    this.showTip();
    if (!this.shouldSpeak) return;
    this.shouldSpeak = false;
    const said = [...entries.map(([name, value]) => `${name} ${value}`), ...this.fillsAtCursor().map((mark) => mark.text)];
    setText(this.readout, this.cursor != null || this.mode === "Depth" ? said.join(". ") : this.range.textContent);
  }

  drawDepth() {
    this.depth = drawDepth(this.pen, readBook(), this.orders, this.pointer?.x, this.depthZoom);
    return this.depth?.entries ?? [];
  }

  // Returns the legend's entries.
  drawPrices() {
    const { pen, candles, pointer } = this;
    const [book, last] = [readBook(), candles.list.at(-1)];
    const frame = this.view.layOut(pen, candles, book);
    if (!frame) return [];
    candles.reach(frame.left - (frame.right - frame.left) / 2);
    drawGrid(pen, frame, last);
    pen.within(frame.width, frame.height, () => {
      if (this.hasHeat) this.heat.draw(pen, frame, book.flat(), frame.nowX);
      drawVolume(pen, frame);
      if (this.mode === "Line") drawLine(pen, frame, candles);
      else drawCandles(pen, frame, this.hasHeat ? this.heat.begins : Infinity);
      this.marks = [...drawFills(pen, frame, this.fills), ...drawOrders(pen, frame, this.orders)];
    });
    if (last) drawLast(pen, frame, last);
    const time = this.cursor ?? (pointer && pointer.x <= frame.width ? startOf(frame.timeAt(pointer.x), frame.step) : null);
    const candle = time == null ? frame.shown.at(-1) : candles.at(time);
    const y = this.cursor != null && candle ? frame.y(candle.close) : pointer?.y < frame.height ? pointer.y : null;
    drawCrosshair(pen, frame, { time, y });
    const [from, to] = [frame.left, Math.min(frame.right, frame.end)].map((each) => when(startOf(each, frame.step), frame.step));
    setText(this.range, `Showing ${from} to ${this.view.isLive ? "now" : to}`);
    if (!candle) return time == null ? [] : [["Time", when(time, frame.step)], ["Volume", "0"]];
    const side = sideOfCandle(candle);
    const change = `${["−", "", "+"][Math.sign(candle.close - candle.open) + 1]}${((100 * Math.abs(candle.close - candle.open)) / candle.open || 0).toFixed(2)}%`;
    const prices = ["Open", "High", "Low", "Close"].map((name) => [name, priceText(candle[name.toLowerCase()]), side]);
    return [["Time", when(candle.time, frame.step)], ...prices, ["Volume", count(candle.volume)], ["Change", change, side]];
  }

  showControls() {
    const isDepth = this.mode === "Depth";
    for (const each of this.modes) setAttribute(each, "aria-pressed", each.textContent === this.mode);
    for (const each of this.intervals) setAttribute(each, "aria-pressed", each.textContent === this.candles?.interval);
    setAttribute(this.heatSwitch, "aria-pressed", this.hasHeat);
    setAttribute(this.element, "data-view", this.mode);
    this.heatKey.toggleAttribute("hidden", !this.hasHeat || !this.heat.brightest);
    setText(this.heatScale, `${compact(this.heat.brightest)}+`);
    this.back.toggleAttribute("hidden", isDepth || this.view.isLive);
  }

  showTip() {
    const marks = this.pointer ? this.marksAt(this.pointer) : this.fillsAtCursor();
    const isOnAxis = this.mode !== "Depth" && this.pointer?.x > this.view.frame?.width;
    this.canvas.classList.toggle("clickable", Boolean(this.pointer && (marks.length || isOnAxis)));
    const fills = marks.filter((mark) => mark.time != null);
    this.tip.toggleAttribute("hidden", !fills.length);
    if (!fills.length) return;
    const lines = fills.slice(-5).map((mark) => [mark.text, mark.side]);
    if (fills.length > 5) lines.push([`and ${fills.length - 5} more`]);
    showList(this.tip, lines, ([text, side]) => h("p", { class: side }, text));
    const { left, top } = fills.at(-1);
    this.tip.style.left = `${clamp(left - this.tip.offsetWidth / 2, 4, this.pen.width - this.tip.offsetWidth - 4)}px`;
    this.tip.style.top = `${top > this.tip.offsetHeight + 8 ? top - this.tip.offsetHeight - 4 : top + 24}px`;
  }
}
