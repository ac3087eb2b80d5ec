// Puts the page together.

import { desk } from "./account.js";
import { priceChart } from "./chart.js";
import { contestBar, projector } from "./contest.js";
import { h } from "./dom.js";
import { connectionBanner, header } from "./header.js";
import { ladder } from "./ladder.js";
import { montage, tape } from "./market.js";
import { operatorPages } from "./operator.js";
import { isProjector, start } from "./session.js";
import { changed, on, state } from "./state.js";
import { strip } from "./strip.js";
import { prepareOrder, tickets } from "./ticket.js";

const SHORTCUTS = {
  b: () => prepareOrder({ side: "buy" }),
  s: () => prepareOrder({ side: "sell" }),
  l: () => document.querySelector("#ladder .rungs [tabindex='0']")?.focus(),
  "/": () => document.getElementById("symbol").focus(),
};

function onKey(event) {
  if (event.key === "Escape" && !event.target.closest?.("dialog")) event.target.blur?.();
  // These take no letters, so the side can still be changed from there.
  const takesNoLetters = event.target.matches?.("[aria-label=Order] [name=quantity], main [type=radio]");
  const isTyping = (event.target.closest?.("input, select, textarea, dialog") && !takesNoLetters) || event.ctrlKey || event.metaKey || event.altKey;
  if (isTyping || !Object.hasOwn(SHORTCUTS, event.key)) return;
  event.preventDefault();
  SHORTCUTS[event.key]();
}

function tradingScreen() {
  const market = h("div", { id: "market" }, tickets(), priceChart(), ladder(), montage((price) => prepareOrder({ price })), desk(), tape());
  const main = h("main", {}, strip(), market);
  let pages = null;
  on("me", () => {
    const isOperator = !!state.me?.isOperator;
    document.body.classList.toggle("watching", !state.me?.id);
    document.body.classList.toggle("operating", isOperator);
    if (isOperator) return main.prepend((pages ??= operatorPages()));
    pages?.remove();
    pages = null;
    delete document.body.dataset.page;
  });
  addEventListener("keydown", onKey);
  return [header(), contestBar(), main];
}

document.body.append(connectionBanner(), ...(isProjector ? [projector()] : tradingScreen()));
changed("trades");
start();
