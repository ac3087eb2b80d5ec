// The bar across the top: the symbol, its day, its phase, the clock, and who is signed in.

import { lastPrice } from "./book.js";
import { minus } from "./decimal.js";
import { button, dialog, fill, h, setText } from "./dom.js";
import { form } from "./form.js";
import { clock, count, cut, day, price, seriesName, words } from "./format.js";
import { issueSigningKey } from "./keys.js";
import { choose, loadSymbols, signIn, useKey } from "./session.js";
import { on, state, venueNow } from "./state.js";

export function askForKey() {
  const field = { name: "key", label: "API key", type: "password", help: "It is kept in this tab until you close it." };
  const box = dialog("Sign in", form([field], "Sign in", async ({ key }) => {
    await signIn(key ?? "");
    box.close();
  }));
}

export function header() {
  const brand = h("h1", {}, h("img", { src: "static/icon.svg", alt: "" }), "Montage");
  return h("header", { id: "top" }, brand, picker(), statistics(), h("div", { class: "end" }, time(), identity()));
}

function picker() {
  const element = h("select", { id: "symbol", "aria-label": "Symbol", onfocus: loadSymbols, onchange: () => choose(element.value) });
  let shown = "";
  on("symbols", () => {
    const labels = state.symbols.map((each) => `${each.symbol} · ${each.status.phase === "settled" ? "settled" : each.rulebook}${each.series ? ` · ${seriesName(each.series)}` : ""}`);
    if (shown !== String(labels)) fill(element, state.symbols.map((each, index) => h("option", { value: each.symbol }, labels[index])));
    shown = String(labels);
    element.value = state.symbol?.symbol ?? "";
    element.hidden = !labels.length;
    document.title = state.symbol ? `${state.symbol.symbol} · Montage` : "Montage";
  });
  return element;
}

function statistics() {
  const figures = ["Last", "Change", "High", "Low", "VWAP", "Volume"].map((name) => h("div", {}, h("dt", {}, name), h("dd")));
  on("trades", () => {
    const today = state.statistics ?? {};
    const [last, base] = [lastPrice(), today.previous_close ?? today.open];
    const move = last && base ? minus(last, base) : null;
    const sign = move > 0 ? "+" : move < 0 ? "−" : "";
    const change = move && `${sign}${price(move.replace("-", ""))} (${sign}${Math.abs(100 * move / base).toFixed(2)}%)`;
    [price(last), change, price(today.high), price(today.low), cut(today.vwap), count(today.volume)]
      .forEach((value, index) => setText(figures[index].lastChild, value || "–"));
    for (const figure of figures.slice(0, 2)) figure.lastChild.className = `last ${move > 0 ? "buy" : move < 0 ? "sell" : ""}`;
  });
  return h("dl", { id: "statistics" }, figures);
}

function time() {
  const phase = h("span", { id: "phase" });
  const now = h("time", { id: "clock" });
  const date = h("small");
  const draw = () => {
    setText(phase, words(state.status.phase));
    phase.className = `badge ${state.status.halted ? "sell" : state.status.phase === "open" ? "buy" : "notice"}`;
    phase.hidden = !state.status.phase;
    setText(now, clock(venueNow()));
    setText(date, `${day(venueNow())}, New York${state.clock?.manual ? ", manual" : ""}`);
  };
  on("status clock", draw);
  setInterval(draw, 250);
  return [phase, h("div", { class: "time" }, now, date)];
}

function identity() {
  const element = h("div", { id: "identity" });
  on("me", () => fill(element, state.me
    ? [h("strong", {}, state.me.id ?? "Operator"), state.me.id ? button("Signing key", () => issueSigningKey(state.me.id)) : null, button("Sign out", () => useKey(null))]
    : button("Sign in", askForKey, { class: "primary" })));
  return [h("a", { href: "docs" }, "API"), element];
}

export function connectionBanner() {
  const element = h("p", { id: "connection", class: "banner", role: "alert", hidden: true });
  on("connection", () => {
    const isDown = state.isConnected === false;
    setText(element, isDown ? "Disconnected from the venue. What you see is stale; reconnecting…" : state.notice);
    element.hidden = !element.textContent;
    document.body.classList.toggle("stale", isDown);
  });
  return element;
}
