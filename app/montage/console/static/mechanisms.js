// Under the ticket: BOX's auction and RAES's wheel. Each keeps its room while idle, so that nothing jumps.

import { command, get } from "./api.js";
import { minus, plus } from "./decimal.js";
import { fill, h, setText } from "./dom.js";
import { form } from "./form.js";
import { count } from "./format.js";
import { following } from "./outcome.js";
import { turnOf } from "./rulebooks.js";
import { on, paced, state, venueNow } from "./state.js";

export function mechanisms() {
  const element = h("div", { id: "mechanism" });
  let card = null;
  on("me symbol", () => {
    const has = (feature) => state.symbol?.features.includes(feature);
    card = has("auction") ? auction(state.symbol) : has("wheel") ? wheel(state.symbol) : null;
    fill(element, card?.parts);
    element.hidden = !card;
    card?.draw();
  });
  on("status orders", () => card?.draw());
  on("standing", () => card?.load?.());
  setInterval(() => state.status.auction && card?.draw(), 100);
  return element;
}

function auction({ symbol, rules }) {
  const [left, what, bar] = [h("strong"), h("p"), h("div", { class: "fuse" })];
  const offer = () => {
    const { side, price, auction_id: id } = state.status.auction;
    return { auction_id: id, price: (side === "buy" ? minus : plus)(price, rules.auction_tick) };
  };
  // Seconds are too few for typing, so the size is set beforehand and the price is a cent better.
  const improve = state.me?.id && form([{ name: "quantity", label: "Contracts", type: "size", value: 1 }], "Improve", async ({ quantity }) => {
    if (!state.status.auction) throw new Error("No auction is running.");
    return following((await command("improve", { symbol, quantity, ...offer() })).order);
  });
  function draw() {
    const running = state.status.auction;
    const seconds = running ? Math.min(rules.auction_seconds, Math.max(0, (new Date(running.ends_at) - venueNow()) / 1000)) : 0;
    setText(left, running ? `${seconds.toFixed(1)} s` : "");
    setText(what, running ? `A customer would ${running.side} ${count(running.quantity)} at ${running.price}.` : "None is running.");
    bar.style.setProperty("--share", `${100 * seconds / rules.auction_seconds}%`);
    if (!improve) return;
    const send = improve.querySelector("[type=submit]");
    send.disabled = !running;
    setText(send, running ? `Improve: ${running.side === "buy" ? "sell" : "buy"} at ${offer().price}` : "Improve by a cent");
  }
  return { parts: [h("h2", {}, "Auction", left), bar, what, improve], draw };
}

function wheel({ symbol, rules }) {
  const isMaker = state.me?.kind === "market_maker";
  const [seat, turns] = [h("strong"), h("ol", { class: "turns", "aria-label": "Your latest fills here" })];
  const load = paced(async () => {
    if (!isMaker) return;
    const [standing] = (await get("makers", { symbol })).items;
    setText(seat, standing?.is_participating ? "You are on it" : "You are off it");
  }, 500);
  function draw() {
    const fills = state.fills.filter((row) => row.symbol === symbol && (!isMaker || row.detail.basis === "wheel")).slice(-4);
    fill(turns, fills.map((row) => h("li", {}, `${isMaker ? "You" : row.detail.contra ?? "anonymous"} ${count(row.execution_quantity)}`)));
  }
  load();
  const rule = h("p", {}, `Each maker takes ${turnOf(rules)} in turn, for orders of up to ${count(rules.max_wheel_order)}. Only the operator sees who is next.`);
  return { parts: [h("h2", {}, "Wheel", seat), rule, state.me?.id && turns], draw, load };
}
