// Puts the page together.

import { desk } from "./account.js";
import { candles, depth } from "./charts.js";
import { h } from "./dom.js";
import { connectionBanner, header, marketNews } from "./header.js";
import { montage, tape } from "./market.js";
import { start } from "./session.js";
import { changed } from "./state.js";
import { prepareOrder, tickets } from "./ticket.js";

const SHORTCUTS = {
  b: () => prepareOrder({ side: "buy" }),
  s: () => prepareOrder({ side: "sell" }),
  "/": () => document.getElementById("symbol").focus(),
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.target.closest?.("dialog")) event.target.blur?.();
  // A quantity has no letters, so the side can still be changed from there.
  const isInQuantity = event.target.matches?.("[aria-label=Order] [name=quantity]");
  const isTyping = (event.target.closest?.("input, select, dialog") && !isInQuantity) || event.ctrlKey || event.metaKey || event.altKey;
  if (isTyping || !Object.hasOwn(SHORTCUTS, event.key)) return;
  event.preventDefault();
  SHORTCUTS[event.key]();
});

const panels = [montage((price) => prepareOrder({ price })), tickets(), desk(), candles(), depth(), tape()];
document.body.append(connectionBanner(), header(), marketNews(), h("main", {}, panels));
changed("trades");
start();
