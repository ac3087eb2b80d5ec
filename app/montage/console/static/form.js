// A form from a list of fields. What is left empty is not sent, and a refusal is shown as it came.
// A field has a name, a label, a line of help, and a type: text, whole, size, flag, password, time or its options.
// Options with `captions` are buttons. Typing in a field empties the one that it `replaces`.
// A field with `when` is shown, and sent, only when that holds of the others.

import { command } from "./api.js";
import { h, setText } from "./dom.js";
import { fromNewYork, words } from "./format.js";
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
  let tell = null;

  function oninput({ target }) {
    const replaced = fields.find((field) => field.name === target.name)?.replaces;
    if (replaced) element.elements[replaced].value = "";
    showWhatApplies();
    countTerms();
  }

  function showWhatApplies() {
    const values = read(fields, element);
    for (const field of fields) if (field.when) element.elements[field.name].closest(".field").hidden = !field.when(values);
  }

  // Terms that are folded away still count, so the fold says how many are set.
  function countTerms() {
    const set = Object.values(read(further, element, true)).length;
    if (more) setText(more.firstChild, set ? `More terms (${set} set)` : "More terms");
  }

  function onsubmit(event) {
    event.preventDefault();
    element.attempt(() => submit(element.values()));
  }

  // What `run` gives is shown. If that is a function, `retell` asks it again.
  element.attempt = async (run) => {
    if (isSending) return;
    [isSending, tell] = [true, null];
    setText(outcome, "");
    try {
      outcome.className = "outcome";
      const result = await run();
      tell = typeof result === "function" ? result : () => result;
      element.retell();
    } catch (error) {
      outcome.className = "outcome refused";
      setText(outcome, error.message);
    }
    isSending = false;
    changed("account");
  };
  element.retell = () => tell && setText(outcome, tell());
  element.values = () => read(fields, element, true);
  // A refusal is about what was typed then.
  element.addEventListener("input", () => outcome.matches(".refused") && setText(outcome, ""));
  showWhatApplies();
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
  const kind = `field${(field.help && !field.isNarrow) || field.isWide ? " wide" : ""}`;
  if (field.captions) {
    const choices = field.type.map((value, index) => h("label", { class: value, title: field.hints?.[value] },
      h("input", { type: "radio", name: field.name, value, checked: index === 0 }), field.captions[value]));
    return h("div", { class: `field wide segments ${field.name}s`, role: "radiogroup", "aria-label": field.label }, choices);
  }
  if (field.type === "flag") {
    return h("div", { class: `${kind} flag` }, h("input", { ...shared, type: "checkbox" }), label, help);
  }
  if (Array.isArray(field.type)) {
    const options = field.type.map((value) => h("option", { value }, field.names?.[value] ?? (words(value) || (field.placeholder ?? "default"))));
    return h("div", { class: kind }, label, h("select", { ...shared, title: field.hint }, options), help);
  }
  const type = { password: "password", time: "datetime-local" }[field.type] ?? "text";
  const inputmode = { whole: "numeric", size: "decimal" }[field.type];
  const input = h("input", { ...shared, type, inputmode, value: field.value, placeholder: field.placeholder, spellcheck: "false" });
  return h("div", { class: kind }, label, input, help);
}

function valueOf(field, input) {
  if (field.type === "flag") return input.checked || undefined;
  const text = input.value.trim();
  if (field.type === "time") return /^\d{4}-/.test(text) ? fromNewYork(text) : undefined;
  if (field.type !== "whole" && field.type !== "size") return text || undefined;
  // Only commas between thousands are dropped: 0,001 must not become 1.
  const digits = /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text) ? text.replaceAll(",", "") : text;
  return /^\d{1,15}$/.test(digits) ? Number(digits) : digits || undefined;
}

// A name such as "bid.price" goes inside an object.
function read(fields, element, onlyShown) {
  const values = {};
  for (const field of fields) {
    if (onlyShown && field.when && element.elements[field.name].closest(".field").hidden) continue;
    const value = valueOf(field, element.elements[field.name]);
    const [name, part] = field.name.split(".");
    if (value !== undefined) values[name] = part ? { ...values[name], [part]: value } : value;
  }
  return values;
}
