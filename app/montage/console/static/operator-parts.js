// What the operator's pages are made of. A page is { element, load }, and is loaded only while it shows.

import { dialog, h } from "./dom.js";
import { commandForm } from "./form.js";

export function card(title, tools, ...content) {
  return h("section", { class: "op-card", "aria-label": title }, h("header", {}, h("h2", {}, title), tools), content);
}

export const stack = (...cards) => h("div", { class: "op-stack" }, cards);
export const columns = (kind, ...stacks) => h("div", { class: `op-columns ${kind}` }, stacks);
export const remark = (text) => h("p", { class: "op-remark" }, text);

// The keyboard can scroll it.
export const scroller = (label, content) => h("div", { class: "op-scroll", role: "group", "aria-label": label, tabindex: 0 }, content);

export function confirmThen(question, label, op, fields, then = () => {}) {
  const box = dialog(label, h("p", {}, question), commandForm(op, fields, [], label, (reply) => {
    box.close();
    then(reply);
  }));
}
