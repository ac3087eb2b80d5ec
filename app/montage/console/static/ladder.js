// The price ladder. Its rows are a fixed scale of prices: sizes change in place, and the scale
// follows the market only while nobody is pointing at it.

import { act } from "./account.js";
import { best, lastPrice, sizeOf } from "./book.js";
import { sum, times } from "./decimal.js";
import { button, fill, h, panel, setText } from "./dom.js";
import { count, price, sideOf } from "./format.js";
import { canCancel } from "./own.js";
import { changed, on, state } from "./state.js";
import { prepareOrder, sendAtOnce } from "./ticket.js";

const TICKS_PER_ROW = [1, 2, 4, 5, 10, 25, 50, 100, 500, 1000];
// A finger gives no warning, so a touch holds the scale for this long.
const TOUCH_MS = 3000;

const scale = { top: null, ticks: 1, isFitted: false, isScrolled: false, touchedAt: -Infinity };
const rungs = h("div", { class: "rungs", role: "group", "aria-label": "Prices. Arrow keys move, and Enter trades." });
const grouping = h("select", { "aria-label": "Price step", onchange: () => regroup(Number(grouping.value)) });
const oneClick = h("input", { type: "checkbox", onchange: () => changed("ladder") });
const note = h("span");
let isPointedAt = false;
let wheeled = 0;

export function ladder() {
  const headings = h("div", { class: "rung headings", "aria-hidden": "true" }, ["Buy", "Price", "Sell", "Yours"].map((each) => h("span", {}, each)));
  const tools = h("div", { class: "tools" }, grouping, button("Center", center));
  const element = panel("ladder", "Ladder", tools, headings, rungs);
  const arming = h("label", {}, oneClick, "One-click");
  element.append(h("footer", {}, note, arming));
  rungs.addEventListener("pointerenter", () => { isPointedAt = true; });
  rungs.addEventListener("pointerleave", ({ pointerType }) => {
    isPointedAt = false;
    if (pointerType !== "mouse") scale.touchedAt = performance.now();
    changed("ladder");
  });
  rungs.addEventListener("wheel", onWheel, { passive: false });
  rungs.addEventListener("keydown", onKey);
  new ResizeObserver(resize).observe(rungs);
  on("symbol me", () => {
    oneClick.checked = false;
    arming.hidden = !state.me?.id;
    const tick = state.symbol?.tick_size;
    fill(grouping, tick && TICKS_PER_ROW.map((ticks) => h("option", { value: ticks }, price(times(tick, ticks)))));
    Object.assign(scale, { top: null, ticks: 1, isFitted: false, isScrolled: false });
    changed("ladder");
  });
  on("montage orders trades ladder", draw);
  return element;
}

function resize() {
  const wanted = Math.floor(rungs.clientHeight / parseFloat(getComputedStyle(rungs).getPropertyValue("--rung")));
  if (!wanted || wanted === rungs.children.length) return;
  fill(rungs, Array.from({ length: wanted }, newRung));
  rungs.children[wanted >> 1].firstChild.tabIndex = 0;
  center();
}

function newRung() {
  const cell = (side) => button("", () => trade(side, rung.price), { class: `size ${side}`, tabindex: -1 });
  const cancel = button("", () => rung.own.filter(canCancel).forEach(({ order_id }) => act("cancel", { order_id })), { class: "mine", tabindex: -1 });
  const rung = h("div", { class: "rung" }, cell("buy"), h("span", { class: "at" }), cell("sell"), fill(cancel, h("b"), h("span")));
  return rung;
}

function trade(side, at) {
  if (at) (oneClick.checked ? sendAtOnce : prepareOrder)({ side, price: at });
}

function center() {
  Object.assign(scale, { top: null, isScrolled: false });
  changed("ladder");
}

function regroup(ticks) {
  Object.assign(scale, { ticks, isFitted: true });
  grouping.value = ticks;
  center();
}

function scroll(rows) {
  if (scale.top == null || !rows) return;
  Object.assign(scale, { top: Math.max(rungs.children.length, scale.top + rows), isScrolled: true });
  draw();
}

function onWheel(event) {
  event.preventDefault();
  wheeled -= event.deltaY / (event.deltaMode ? 1 : 30);
  scroll(Math.trunc(wheeled));
  wheeled %= 1;
}

function onKey(event) {
  const rung = event.target.parentNode;
  const cells = (each) => [...each.querySelectorAll("button")];
  const column = cells(rung).indexOf(event.target);
  const vertical = { ArrowUp: [rung.previousSibling, 1], ArrowDown: [rung.nextSibling, -1], PageUp: [null, 10], PageDown: [null, -10] }[event.key];
  const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!vertical && !across && event.key !== "Home") return;
  event.preventDefault();
  if (event.key === "Home") return center();
  if (vertical && !vertical[0]) return scroll(vertical[1]);
  const next = vertical ? cells(vertical[0])[column] : cells(rung)[column + across];
  if (!next) return;
  rungs.querySelector("[tabindex='0']").tabIndex = -1;
  next.tabIndex = 0;
  next.focus();
}

// A bid between two rows goes to the lower and an offer to the higher, so neither looks better than it is.
function rowOf(at, side) {
  const exact = at / state.symbol.tick_size / scale.ticks;
  return side === "buy" ? Math.floor(exact + 1e-6) : Math.ceil(exact - 1e-6);
}

function follow(bid, ask) {
  const rows = rungs.children.length;
  const isHeld = isPointedAt || rungs.querySelector(":focus-visible") || performance.now() - scale.touchedAt < TOUCH_MS;
  if (!scale.isFitted && bid && ask && !isHeld) {
    const spread = (ask - bid) / state.symbol.tick_size;
    regroup(TICKS_PER_ROW.find((ticks) => spread / ticks <= rows / 2) ?? TICKS_PER_ROW.at(-1));
  }
  const middle = bid && ask ? (Number(bid) + Number(ask)) / 2 : bid ?? ask ?? lastPrice();
  if (!middle) return;
  const top = Math.max(rows, rowOf(middle, "buy") + (rows >> 1));
  if (scale.top == null || (!isHeld && !scale.isScrolled && Math.abs(top - scale.top) > rows / 4)) scale.top = top;
}

function draw() {
  const { symbol } = state;
  const [bid, ask, last] = [best("bids"), best("asks"), lastPrice()];
  if (symbol) follow(bid, ask);
  const top = symbol && scale.top;
  rungs.classList.toggle("blank", !top);
  rungs.closest(".panel").classList.toggle("armed", oneClick.checked);
  const isInView = (row) => row <= top && row > top - rungs.children.length;
  const sizes = [["bids", "buy"], ["asks", "sell"]].map(([name, side]) => {
    const found = new Map();
    for (const [at, rows] of top ? state[name] : []) {
      const row = rowOf(at, side);
      if (isInView(row)) found.set(row, sum([found.get(row) ?? 0, sizeOf(rows)]));
    }
    return found;
  });
  const most = Math.max(...sizes.flatMap((found) => [...found.values()]));
  const resting = top ? state.orders.filter((order) => order.symbol === symbol.symbol && order.type !== "directed" && (order.price ?? order.stop_price)) : [];
  const own = Map.groupBy(resting, (order) => rowOf((order.status === "held" && order.stop_price) || order.price || order.stop_price, sideOf(order.side)));
  if (top) [...rungs.children].forEach((rung, index) => {
    const row = top - index;
    rung.price = times(symbol.tick_size, row * scale.ticks);
    const zone = bid && row <= rowOf(bid, "buy") ? " buy" : ask && row >= rowOf(ask, "sell") ? " sell" : "";
    setAttribute(rung, "class", `rung${zone}${last && row === rowOf(last, "buy") ? " traded" : ""}`);
    drawRung(rung, sizes.map((found) => found.get(row)), most, own.get(row) ?? []);
  });
  const unseen = [...own].filter(([row]) => !isInView(row)).flatMap(([, each]) => each).length;
  setText(note, oneClick.checked ? "A click sends the ticket's quantity"
    : unseen ? `${unseen} of yours out of view` : state.me?.id ? "A click fills in the ticket" : "Displayed size at each price");
}

function drawRung(rung, sizes, most, own) {
  const [buy, at, sell, mine] = rung.children;
  const text = price(rung.price);
  setText(at, text);
  [[buy, "Buy", "bid"], [sell, "Sell", "offered"]].forEach(([cell, verb, shown], index) => {
    const size = sizes[index];
    const share = size ? `${Math.ceil(100 * size / most)}%` : "0%";
    setText(cell, count(size));
    setAttribute(cell, "aria-label", `${verb} at ${text}${size ? `, ${count(size)} ${shown}` : ""}`);
    if (cell.share !== share) cell.style.setProperty("--share", (cell.share = share));
  });
  rung.own = own;
  const first = own.toSorted((a, b) => (a.queue_place ?? 1e9) - (b.queue_place ?? 1e9))[0];
  const size = first && count(sum(own.map((order) => order.open_quantity)));
  const place = first && (first.queueText ?? (first.type === "quote" ? "quote" : first.status === "held" ? (first.stop_price ? "stop" : "held") : ""));
  const cancels = own.some(canCancel);
  const label = first ? `${cancels ? "Cancel your" : "Your"} ${sideOf(first.side)} of ${size} at ${text}${place ? `: ${place}` : ""}` : `Nothing of yours at ${text}`;
  setText(mine.firstChild, size);
  setText(mine.lastChild, place);
  setAttribute(mine, "class", `mine${first ? ` ${sideOf(first.side)}` : ""}${cancels ? " cancels" : ""}`);
  setAttribute(mine, "aria-label", label);
  setAttribute(mine, "title", first ? label : "");
}

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}
