// Keys that are shown once.
import { dialog, h } from "./dom.js";
import { commandForm } from "./form.js";

const secret = (label, value) => h("input", { class: "key", readonly: true, value, "aria-label": label, onfocus: (event) => event.target.select() });

export function showKey(reply) {
  if (!reply) return;
  const { id, api_key: key } = reply.participant;
  dialog(`${id}'s key`, h("p", {}, "Copy it now. It is not stored, and cannot be shown again."), secret("API key", key));
}

export function issueSigningKey(participant) {
  const warning = h("p", {}, "A signing key is for ccxt and other clients of Binance's API. Any earlier one stops working at once.");
  const box = dialog("Signing key", warning, commandForm("issue_signing_key", { participant }, [], "Issue a signing key", ({ signing_key: pair }) => {
    box.close();
    dialog(`${participant}'s signing key`, h("p", {}, `Copy both now, since they cannot be shown again. The address is ${new URL("binance", document.baseURI)}.`),
      h("label", {}, "API key", secret("API key", pair.api_key)), h("label", {}, "API secret", secret("API secret", pair.api_secret)));
  }));
}
