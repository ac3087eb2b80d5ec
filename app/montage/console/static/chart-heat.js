// Displayed size by price and time. The venue keeps no such history, so the page samples the book.

import { roundStep, tickSize } from "./chart-scale.js";

export const LEVELS_SAMPLED = 80;
const MOST_SAMPLES = 2400;
const LEAST_ROW_PX = 3;
const SHADES = 64;

export class Heat {
  // Each is the book from its time until the next: price, size, price, size...
  #samples = [];
  #canvas = document.createElement("canvas");
  #palette = null;
  // The size that is drawn brightest.
  brightest = 0;

  get begins() {
    return this.#samples[0]?.time ?? Infinity;
  }

  clear() {
    this.#samples = [];
    this.brightest = 0;
  }

  sample(time, levels) {
    const [book, last] = [Float64Array.from(levels.flat()), this.#samples.at(-1)];
    if (last?.book.length === book.length && last.book.every((each, index) => each === book[index])) return;
    if (last?.time >= time) last.book = book;
    else this.#samples.push({ time, book });
    // The older half is thinned, so that a whole day still fits.
    if (this.#samples.length > MOST_SAMPLES) this.#samples = this.#samples.filter((_, index) => index % 2 === 0 || index >= MOST_SAMPLES / 2);
  }

  // The book as it is now fills the margin from `nowX` on.
  draw(pen, frame, levels, nowX) {
    const { width, low, high } = frame;
    const row = roundStep((LEAST_ROW_PX * (high - low)) / (frame.y(low) - frame.y(high)), tickSize());
    const [top, bottom] = [0, frame.height].map((y) => Math.round(frame.priceAt(y) / row));
    const rows = top - bottom + 1;
    const strips = this.#strips(frame, Math.min(width, nowX));
    if (nowX < width) strips.push({ left: Math.max(0, Math.round(nowX)), book: levels.flat() });
    if (!strips.length || !(rows > 0 && rows < 4000)) return;

    const sizes = new Float32Array(strips.length * rows);
    strips.forEach(({ book }, strip) => {
      for (let index = 0; index < book.length; index += 2) {
        const place = top - Math.round(book[index] / row);
        if (place >= 0 && place < rows) sizes[strip * rows + place] += book[index + 1];
      }
    });
    this.#rescale(sizes);

    const first = strips[0].left;
    const image = new ImageData(Math.max(1, Math.ceil(width) - first), rows);
    const [pixels, palette] = [new Uint32Array(image.data.buffer), this.#paletteOf(pen.colors)];
    strips.forEach(({ left }, strip) => {
      const right = (strips[strip + 1]?.left ?? first + image.width) - first;
      for (let place = 0; place < rows; place++) {
        const size = sizes[strip * rows + place];
        if (!size) continue;
        const shade = palette[Math.min(SHADES - 1, Math.floor((size / this.brightest) ** 0.8 * SHADES))];
        for (let x = left - first; x < right; x++) pixels[place * image.width + x] = shade;
      }
    });
    if (this.#canvas.width !== image.width || this.#canvas.height !== rows) Object.assign(this.#canvas, { width: image.width, height: rows });
    this.#canvas.getContext("2d").putImageData(image, 0, 0);
    const [y1, y2] = [frame.y((top + 0.5) * row), frame.y((bottom - 0.5) * row)];
    Object.assign(pen.context, { imageSmoothingEnabled: false, globalAlpha: 1 });
    pen.context.drawImage(this.#canvas, first, y1, image.width, y2 - y1);
  }

  // At most one sample for each pixel across.
  #strips(frame, end) {
    const strips = [];
    for (const { time, book } of this.#samples) {
      const left = Math.max(0, Math.round(frame.x(time)));
      if (left >= end) break;
      if (strips.at(-1)?.left === left) strips.at(-1).book = book;
      else strips.push({ left, book });
    }
    return strips;
  }

  // One huge order must not black out the rest, and the scale must not flicker.
  #rescale(sizes) {
    const stride = Math.ceil(sizes.length / 4000) | 1;
    const picked = [];
    for (let index = 0; index < sizes.length; index += stride) if (sizes[index]) picked.push(sizes[index]);
    const high = Float32Array.from(picked).sort()[Math.floor(picked.length * 0.99)];
    if (high > this.brightest * 1.05 || high < this.brightest / 1.3) this.brightest = Number((high * 1.05).toPrecision(2));
  }

  // From faint blue to amber, and never red or green, which the candles need. chart.css has the same ramp.
  #paletteOf(colors) {
    if (this.#palette?.colors === colors) return this.#palette.shades;
    const context = Object.assign(document.createElement("canvas"), { width: SHADES, height: 1 }).getContext("2d");
    const ramp = context.createLinearGradient(0, 0, SHADES, 0);
    for (const [stop, color] of [[0, colors.accent], [0.88, colors.accent], [0.92, colors.notice]]) ramp.addColorStop(stop, color);
    context.fillStyle = ramp;
    context.fillRect(0, 0, SHADES, 1);
    const { data } = context.getImageData(0, 0, SHADES, 1);
    for (let shade = 0; shade < SHADES; shade++) data[shade * 4 + 3] = 255 * (0.08 + 0.52 * (shade / SHADES) ** 1.4);
    this.#palette = { colors, shades: new Uint32Array(data.buffer) };
    return this.#palette.shades;
  }
}
