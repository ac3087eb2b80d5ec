// Two lines under the header: the symbol's state, and what its rulebook is like.
// Their height is fixed, so that an auction starting moves nothing under the pointer.

import { fill, h, setText } from "./dom.js";
import { count, countdown, price, seriesName, words } from "./format.js";
import { guideTo } from "./rulebooks.js";
import { on, state, venueNow } from "./state.js";

export function strip() {
  const [name, news, guide] = [h("strong", { id: "rulebook" }), h("p", { id: "news" }), h("p", { id: "guide" })];
  const draw = () => {
    const urgent = urgentNews(state.status, venueNow());
    news.classList.toggle("notice", urgent.length > 0);
    setText(news, (urgent.length ? urgent : quietNews(state.status, venueNow())).join(" "));
  };
  on("status symbol", draw);
  setInterval(draw, 250);
  on("symbol", () => {
    const [title, difference, idea] = state.symbol ? guideTo(state.symbol) : [];
    setText(name, title);
    name.hidden = !title;
    fill(guide, difference && [difference, " ", h("b", {}, "Try"), " ", idea]);
    guide.title = guide.textContent;
    document.body.dataset.rulebook = state.symbol?.rulebook ?? "";
  });
  return h("section", { id: "strip", "aria-label": "About this market" }, name, h("div", {}, news, guide));
}

function urgentNews(status, now) {
  const { auction } = status;
  const resumes = status.resumes_at ? `; resumes in ${countdown(status.resumes_at, now)}` : "";
  return [
    status.settlement_price && `${state.symbol.symbol} has settled at ${status.settlement_price} ${state.symbol.quote_asset}, and trades no more.`,
    status.halted && (status.halt_reason === "venue" ? "The whole venue is halted." : `Halted by the ${words(status.halt_reason)}${resumes}.`),
    auction && `Auction: a customer would ${auction.side} ${count(auction.quantity)} at ${auction.price} or better; ends in ${countdown(auction.ends_at, now)}.`,
    "indicative_price" in status && (status.indicative_price
      ? `The call would trade ${count(status.indicative_quantity)} at ${price(status.indicative_price)}.`
      : "Orders are gathering for a call."),
  ].filter(Boolean);
}

function quietNews(status, now) {
  const { symbol } = state;
  if (!symbol) return state.isConnected ? ["This venue has no symbols yet. Sign in with the operator's key to add one."] : [];
  return [
    `${symbol.series ? seriesName(symbol.series) : symbol.name ?? symbol.symbol} trades under the ${symbol.rulebook} rulebook, in ticks of ${price(symbol.tick_size)}.`,
    symbol.series && `A contract is for ${count(symbol.series.multiplier)} shares.`,
    symbol.quantity_step !== 1 && `Sizes are in steps of ${symbol.quantity_step} ${symbol.base_asset}, and prices in ${symbol.quote_asset}.`,
    Number(symbol.rules.max_price) > 0 && `A contract pays up to ${symbol.rules.max_price} ${symbol.quote_asset} when it is settled.`,
    status.next_phase && `Next: ${words(status.next_phase)}, in ${countdown(status.next_phase_at, now)}.`,
    (status.away_bid || status.away_ask) && `Away market: ${status.away_bid ?? "none"} to ${status.away_ask ?? "none"}.`,
  ].filter(Boolean);
}
