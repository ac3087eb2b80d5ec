// The bar across the top: the symbol, its day, its phase, the clock, and who is signed in.

import { button, dialog, fill, h, setText } from "./dom.js";
import { form } from "./form.js";
import { average, clock, count, countdown, day, words } from "./format.js";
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
    const labels = state.symbols.map((each) => `${each.symbol} · ${each.status.phase === "settled" ? "settled" : each.rulebook}`);
    if (shown !== String(labels)) fill(element, state.symbols.map((each, index) => h("option", { value: each.symbol }, labels[index])));
    shown = String(labels);
    element.value = state.symbol?.symbol ?? "";
    element.hidden = !labels.length;
    document.title = state.symbol ? `${state.symbol.symbol} · Montage` : "Montage";
  });
  return element;
}

function statistics() {
  const element = h("dl", { id: "statistics" });
  on("trades", () => {
    const today = state.statistics ?? {};
    const last = state.trades.at(-1)?.price ?? today.last;
    const move = last - (today.previous_close ?? today.open ?? last);
    const figures = { Last: last, High: today.high, Low: today.low, VWAP: average(today.vwap), Volume: count(today.volume) };
    fill(element, Object.entries(figures).map(([name, value]) => h("div", {}, h("dt", {}, name),
      h("dd", { class: name === "Last" && `last ${move > 0 ? "buy" : move < 0 ? "sell" : ""}` }, value || "–"))));
  });
  return element;
}

function time() {
  const phase = h("span", { id: "phase" });
  const now = h("time", { id: "clock" });
  const date = h("small");
  on("status clock", () => {
    setText(phase, words(state.status.phase));
    phase.className = `badge ${state.status.halted ? "sell" : state.status.phase === "open" ? "buy" : "notice"}`;
    phase.hidden = !state.status.phase;
    setText(now, clock(venueNow()));
    setText(date, `${day(venueNow())}, New York${state.clock?.manual ? ", manual" : ""}`);
  });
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

// One line, always there, so that an auction starting moves nothing under the pointer.
export function marketNews() {
  const element = h("p", { id: "news" });
  const draw = () => {
    const news = urgentNews(state.status, venueNow());
    element.className = news.length ? "notice" : "";
    setText(element, [...news, ...(news.length ? [] : quietNews(state.status, venueNow()))].join(" "));
  };
  on("status symbol", draw);
  setInterval(draw, 250);
  return element;
}

function urgentNews(status, now) {
  const { auction } = status;
  const resumes = status.resumes_at ? `; resumes in ${countdown(status.resumes_at, now)}` : "";
  return [
    status.settlement_price && `${state.symbol.symbol} has settled at ${status.settlement_price} ${state.symbol.quote_asset}, and trades no more.`,
    status.halted && (status.halt_reason === "venue" ? "The whole venue is halted." : `Halted by the ${words(status.halt_reason)}${resumes}.`),
    auction && `Auction: a customer would ${auction.side} ${count(auction.quantity)} at ${auction.price} or better; ends in ${countdown(auction.ends_at, now)}.`,
    "indicative_price" in status && (status.indicative_price
      ? `The call would trade ${count(status.indicative_quantity)} at ${status.indicative_price}.`
      : "Orders are gathering for a call."),
  ].filter(Boolean);
}

function quietNews(status, now) {
  const { symbol } = state;
  if (!symbol) return state.isConnected ? ["This venue has no symbols yet. Sign in with the operator's key to add one."] : [];
  return [
    `${symbol.name ?? symbol.symbol} trades under the ${symbol.rulebook} rulebook.`,
    symbol.quantity_step !== 1 && `Sizes are in steps of ${symbol.quantity_step} ${symbol.base_asset}, and prices in ${symbol.quote_asset}.`,
    Number(symbol.rules.max_price) > 0 && `A contract pays up to ${symbol.rules.max_price} ${symbol.quote_asset} when it is settled.`,
    status.next_phase && `Next: ${words(status.next_phase)}, in ${countdown(status.next_phase_at, now)}.`,
    (status.away_bid || status.away_ask) && `Away market: ${status.away_bid ?? "none"} to ${status.away_ask ?? "none"}.`,
  ].filter(Boolean);
}
