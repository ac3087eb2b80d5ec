// A form from a list of fields. What is left empty is not sent, and a refusal is shown as it came.
// A field has a name, a label, a line of help, and a type: text, whole, size, flag, password or its options.
// Typing in a field empties the one that it `replaces`.

import { command } from "./api.js";
import { h, setText } from "./dom.js";
import { words } from "./format.js";
import { changed } from "./state.js";

let lastId = 0;

export function form(fields, submitLabel, submit) {
  const outcome = h("p", { class: "outcome", role: "status" });
  const send = h("button", { type: "submit", class: "primary" }, submitLabel);
  const [plain, further] = [false, true].map((isFurther) => fields.filter((field) => !!field.isFurther === isFurther));
  const more = further.length > 0 && h("details", {}, h("summary", {}, "More terms"), h("div", { class: "fields" }, further.map(control)));
  const element = h("form", { autocomplete: "off", onsubmit, oninput },
    h("div", { class: "fields" }, plain.map(control)), more, h("div", { class: "send" }, send, outcome));
  let isSending = false;

  function oninput({ target }) {
    const replaced = fields.find((field) => field.name === target.name)?.replaces;
    if (replaced) element.elements[replaced].value = "";
    countTerms();
  }

  // Terms that are folded away still count, so the fold says how many are set.
  function countTerms() {
    const set = further.filter((field) => valueOf(field, element.elements[field.name]) !== undefined).length;
    if (more) setText(more.firstChild, set ? `More terms (${set} set)` : "More terms");
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    setText(outcome, "");
    try {
      outcome.className = "outcome";
      setText(outcome, await submit(read(fields, element)));
    } catch (error) {
      outcome.className = "outcome refused";
      setText(outcome, error.message);
    }
    isSending = false;
    changed("account");
  }
  return element;
}

export function commandForm(op, fixed, fields, submitLabel, describe = () => "Done.") {
  return form(fields, submitLabel, async (values) => describe(await command(op, { ...fixed, ...values })));
}

function control(field) {
  const id = `field${++lastId}`;
  const shared = { id, name: field.name, "aria-describedby": field.help && `${id}help` };
  const label = h("label", { for: id }, field.label);
  const help = field.help && h("small", { id: `${id}help` }, field.help);
  const kind = `field${field.help && !field.isNarrow ? " wide" : ""}`;
  if (field.type === "flag") {
    return h("div", { class: `${kind} flag` }, h("input", { ...shared, type: "checkbox" }), label, help);
  }
  if (Array.isArray(field.type)) {
    const options = field.type.map((value) => h("option", { value }, words(value) || (field.placeholder ?? "default")));
    return h("div", { class: kind }, label, h("select", shared, options), help);
  }
  const type = field.type === "password" ? "password" : "text";
  const inputmode = { whole: "numeric", size: "decimal" }[field.type];
  const input = h("input", { ...shared, type, inputmode, value: field.value, placeholder: field.placeholder, spellcheck: "false" });
  return h("div", { class: kind }, label, input, help);
}

function valueOf(field, input) {
  if (field.type === "flag") return input.checked || undefined;
  const text = input.value.trim();
  if (field.type !== "whole" && field.type !== "size") return text || undefined;
  // Only commas between thousands are dropped: 0,001 must not become 1.
  const digits = /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text) ? text.replaceAll(",", "") : text;
  return /^\d{1,15}$/.test(digits) ? Number(digits) : digits || undefined;
}

// A name such as "bid.price" goes inside an object.
function read(fields, element) {
  const values = {};
  for (const field of fields) {
    const value = valueOf(field, element.elements[field.name]);
    const [name, part] = field.name.split(".");
    if (value !== undefined) values[name] = part ? { ...values[name], [part]: value } : value;
  }
  return values;
}
