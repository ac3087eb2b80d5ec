// Draws on a canvas in CSS pixels, with every edge on a pixel of the device.

const COLORS = ["page", "panel", "raised", "line", "text", "muted", "buy", "sell", "notice", "accent"];
export const TAG_HEIGHT = 18;
export const TIME_AXIS = 22;

export class Pen {
  width = 0;
  height = 0;

  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
  }

  resize({ width, height }) {
    Object.assign(this, { width, height });
    this.readStyle();
  }

  readStyle() {
    const style = getComputedStyle(this.canvas);
    this.colors = Object.fromEntries(COLORS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
    this.family = style.fontFamily;
  }

  begin() {
    const { canvas, context } = this;
    this.ratio = devicePixelRatio;
    const [width, height] = [this.width, this.height].map((each) => Math.round(each * this.ratio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    context.font = `11px ${this.family}`;
    context.textBaseline = "middle";
    this.hair = Math.max(1, Math.floor(this.ratio)) / this.ratio;
  }

  snap = (value) => Math.round(value * this.ratio) / this.ratio;
  measure = (text) => Math.ceil(this.context.measureText(text).width);

  use(color, alpha = 1) {
    this.context.fillStyle = this.context.strokeStyle = this.colors[color];
    this.context.globalAlpha = alpha;
    return this;
  }

  box(x, y, width, height) {
    const [left, top] = [this.snap(x), this.snap(y)];
    this.context.fillRect(left, top, Math.max(this.hair, this.snap(x + width) - left), Math.max(this.hair, this.snap(y + height) - top));
  }

  // Level or upright, and one pixel thick.
  rule(x1, y1, x2, y2, dashes = []) {
    this.context.setLineDash(dashes);
    this.stroke([[x1, y1], [x2, y2]].map((point) => point.map((each) => this.snap(each) + this.hair / 2)), this.hair);
    this.context.setLineDash([]);
  }

  trace(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
  }

  stroke(points, thickness) {
    this.trace(points);
    Object.assign(this.context, { lineWidth: thickness, lineJoin: "round" });
    this.context.stroke();
  }

  fill(points) {
    this.trace(points);
    this.context.fill();
  }

  text(text, x, y, align = "left") {
    this.context.textAlign = align;
    this.context.fillText(text, this.snap(x), this.snap(y + 0.5));
  }

  // A filled label, whose middle is at `y`.
  tag(text, x, y, width, color, ink = "page") {
    this.use(color).context.beginPath();
    this.context.roundRect(this.snap(x), this.snap(y - TAG_HEIGHT / 2), width, TAG_HEIGHT, 3);
    this.context.fill();
    this.use(ink).text(text, x + 6, y);
  }

  // On the bottom axis, around `x` as far as there is room.
  bottomTag(text, x, right) {
    const width = this.measure(text) + 12;
    this.tag(text, Math.max(0, Math.min(x - width / 2, right - width)), this.height - TIME_AXIS / 2, width, "text");
  }

  within(width, height, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(0, 0, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }
}
