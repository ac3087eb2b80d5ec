// Keys that are shown once.
import { button, dialog, h, setText } from "./dom.js";
import { commandForm } from "./form.js";

// A classroom's plain HTTP has no clipboard API.
async function copy(input) {
  input.select();
  try {
    await navigator.clipboard.writeText(input.value);
    return true;
  } catch {
    return document.execCommand("copy");
  }
}

function secret(label, value, help) {
  const input = h("input", { readonly: true, value, spellcheck: "false", onfocus: () => input.select() });
  const outcome = h("small", { role: "status" });
  const onclick = async () => {
    const isCopied = await copy(input);
    if (isCopied) copier.focus();
    setText(outcome, isCopied ? "Copied." : "It is selected: copy it with your keyboard or menu.");
  };
  const copier = button("Copy", onclick, { "aria-label": `Copy ${label}` });
  return h("div", { class: "secret" }, h("label", {}, label, input), copier, help && h("small", {}, help), outcome);
}

export function showKey(reply) {
  if (!reply) return;
  const { id, api_key: key } = reply.participant;
  const link = new URL(`${location.pathname}#${new URLSearchParams({ key })}`, location.href);
  const isLocal = /^(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\])$/.test(link.hostname);
  const reach = isLocal ? ` It works only on this computer: for another, put this one's network address in place of ${link.hostname}.` : "";
  dialog(`${id}'s key`, h("p", {}, "Copy it now. It is not stored, and cannot be shown again."),
    secret("API key", key), secret("Sign-in link", link.href, `Whoever opens it trades as ${id}.${reach}`));
}

export function issueSigningKey(participant) {
  const warning = h("p", {}, "A signing key is for ccxt and other clients of Binance's API. Any earlier one stops working at once.");
  const box = dialog("Signing key", warning, commandForm("issue_signing_key", { participant }, [], "Issue a signing key", ({ signing_key: pair }) => {
    box.close();
    dialog(`${participant}'s signing key`, h("p", {}, "Copy the key and the secret now, since they cannot be shown again."),
      secret("API key", pair.api_key), secret("API secret", pair.api_secret), secret("Address", new URL("binance", document.baseURI).href));
  }));
}
