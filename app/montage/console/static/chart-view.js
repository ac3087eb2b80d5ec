// Which times and prices are in view, and where on the canvas they fall.

import { TIME_AXIS } from "./chart-pen.js";
import { clamp, priceText, tickSize } from "./chart-scale.js";
import { startOf } from "./chart-time.js";
import { venueNow } from "./state.js";

const [LEAST_PITCH, MOST_PITCH] = [1.5, 80];
const LEGEND_PX = 34;
const LEVELS_IN_VIEW = 4;

export class View {
  // Pixels for each candle, and the time at the right edge. Each is null until the user has chosen.
  #pitch = null;
  #right = null;
  #stretch = 1;
  #range = null;
  frame = null;

  get isLive() {
    return this.#right == null;
  }

  toNow() {
    [this.#right, this.#stretch, this.#range] = [null, 1, null];
  }

  reset() {
    this.toNow();
    this.#pitch = this.frame = null;
  }

  // Several gestures can come between two frames, so each starts from the last and not from what is drawn.
  pan(pixels) {
    if (this.frame) this.#moveTo(this.#edge() + (pixels * this.frame.step) / (this.#pitch ??= this.frame.pitch));
  }

  // The time at `x` stays put, unless the view is following the market.
  zoom(factor, x) {
    if (!this.frame) return;
    const { width, step } = this.frame;
    const before = this.#pitch ?? this.frame.pitch;
    this.#pitch = clamp(before * factor, LEAST_PITCH, MOST_PITCH);
    if (!this.isLive) this.#moveTo(this.#right - (width - (x ?? width / 2)) * step * (1 / before - 1 / this.#pitch));
  }

  stretch(factor) {
    this.#stretch = clamp(this.#stretch * factor, 0.25, 50);
  }

  reveal(time) {
    const { width, pitch, step, margin } = this.frame;
    const x = width - ((this.#edge() - time) / step) * (this.#pitch ?? pitch);
    if (x < pitch) this.pan(x - width / 4);
    else if (!this.isLive && x > width - margin) this.pan(x - (width * 3) / 4);
  }

  #liveEdge = () => this.frame.end + (this.frame.margin * this.frame.step) / (this.#pitch ?? this.frame.pitch);
  #edge = () => this.#right ?? this.#liveEdge();

  #moveTo(right) {
    const { begins, step, width, pitch } = this.frame;
    const kept = Math.max(right, begins + (width * step) / (this.#pitch ?? pitch) / 3);
    this.#right = kept >= this.#liveEdge() ? null : kept;
  }

  // Null if there is no price to draw around.
  layOut(pen, candles, book) {
    const { step, list } = candles;
    const last = list.at(-1);
    const quoted = book.flatMap((side) => side.slice(0, 1).map(([level]) => level));
    const reference = last?.close ?? quoted[0];
    if (reference == null) return (this.frame = null);

    const widest = Math.max(...[0, 1, 3].map((ticks) => pen.measure(priceText(reference + ticks * tickSize()).replace(/\d/g, "0"))));
    const width = Math.floor(pen.width - Math.max(56, Math.ceil((widest + 16) / 8) * 8));
    const height = Math.floor(pen.height - TIME_AXIS);
    if (width < 40 || height < 60) return (this.frame = null);
    const margin = clamp(width * 0.11, 36, 110);
    const now = Math.max(venueNow(), last?.time ?? 0);
    const begins = candles.begins ?? now;
    const pitch = this.#pitch ?? clamp(Math.floor((width - margin) / ((now - begins) / step + 4)), width < 500 ? 6 : 8, 20);
    // After a long silence, such as a night, the last trades matter more than the empty hours.
    const isSilent = last && ((now - last.time) / step) * pitch > width * 0.6;
    const end = startOf(isSilent ? last.time : now, step) + step;
    const right = this.#right ?? end + (margin * step) / pitch;
    const left = right - (width * step) / pitch;
    const shown = list.slice(candles.indexAt(left - step), candles.indexAt(right));

    const levels = shown.flatMap((each) => [each.low, each.high]);
    if (this.isLive) levels.push(...this.#nearBook(book, reference));
    const [low, high] = this.#fit(levels, reference);
    const [top, bottom] = [Math.min(LEGEND_PX, height / 5), height * 0.84];
    const x = (time) => ((time - left) / step) * pitch;
    return (this.frame = {
      width, height, margin, pitch, step, left, right, begins, end, low, high, shown, x,
      nowX: x(Math.min(now, end)),
      middle: (time) => x(time + step / 2),
      timeAt: (at) => left + (at / pitch) * step,
      y: (level) => bottom - ((level - low) / (high - low)) * (bottom - top),
      priceAt: (at) => low + ((bottom - at) / (bottom - top)) * (high - low),
    });
  }

  // A stray order far from the market must not flatten the candles.
  #nearBook(book, reference) {
    const near = book.flatMap((side) => side.slice(0, LEVELS_IN_VIEW).map(([level]) => level));
    return [reference, ...near.filter((level) => Math.abs(level - reference) <= Math.max(reference * 0.005, 10 * tickSize()))];
  }

  // The range stays while it still suits, so that the chart does not tremble with each quote.
  #fit(levels, reference) {
    if (levels.length || !this.#range) {
      const [low, high] = levels.length ? [Math.min(...levels), Math.max(...levels)] : [reference, reference];
      const span = Math.max(high - low, 8 * tickSize());
      const suits = this.#range && this.#range[0] <= low && this.#range[1] >= high && this.#range[1] - this.#range[0] < span * 1.5;
      if (!suits) this.#range = [-1, 1].map((sign) => (low + high) / 2 + sign * span * 0.56);
    }
    const [low, high] = this.#range;
    return [-1, 1].map((sign) => (low + high + sign * (high - low) * this.#stretch) / 2);
  }
}
