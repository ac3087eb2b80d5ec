// The operator's pages for participants, their keys and their money.

import { act } from "./account.js";
import { command, everything } from "./api.js";
import { money, toneOf } from "./contest-data.js";
import { searchable } from "./contest-tables.js";
import { dialog, table } from "./dom.js";
import { commandForm, form } from "./form.js";
import { average, count, words } from "./format.js";
import { issueSigningKey, showKey } from "./keys.js";
import { card, columns, confirmThen, scroller, stack } from "./operator-parts.js";

const KINDS = ["order_entry", "market_maker", "ecn", "delivery_ecn", "utp"];
const LIMITS = [
  { name: "max_order_quantity", label: "Largest order", type: "size" },
  { name: "max_order_notional", label: "Largest notional" },
  { name: "max_open_orders", label: "Open orders", type: "whole" },
  { name: "max_position", label: "Position", type: "size" },
];
const PARTICIPANT = [
  { name: "id", label: "Id" },
  { name: "kind", label: "Kind", type: KINDS },
  { name: "name", label: "Name" },
  { name: "funded", label: "Funded", type: "flag", help: "It can spend only its deposits and its credit." },
];

export function participantsPage() {
  const list = searchable("participants", participantsTable(), (row) => [row.id, row.name, words(row.kind)]);
  const adding = commandForm("add_participant", {}, PARTICIPANT, "Add participant", (reply) => {
    showKey(reply);
    adding.reset();
    return `${reply.participant.id} is added.`;
  });
  return {
    element: columns("aside", card("Participants", list.search, list.element), card("Add a participant", null, adding)),
    load: async () => list.show(await everything("participants")),
  };
}

function participantsTable() {
  const limits = (row) => LIMITS.filter(({ name }) => row.limits[name] != null).map(({ name, label }) => `${label} ${row.limits[name]}`);
  return table([
    ["Participant", (row) => row.id],
    ["Kind", (row) => words(row.kind)],
    ["Name", (row) => row.name, "muted wraps"],
    ["Account", (row) => (row.funded ? "funded" : "unfunded")],
    ["State", (row) => (row.killed ? "killed" : row.has_key ? "active" : "no key"), "side"],
    ["Limits", (row) => limits(row).join(", "), "muted wraps"],
  ], {
    key: (row) => row.id,
    empty: "No participants yet.",
    rowClass: (row) => (row.killed || !row.has_key ? "sell" : ""),
    actions: (row) => {
      const who = { participant: row.id };
      const ask = (label, question, op, then) => [label, () => confirmThen(question, label, op, who, then)];
      return [
        ["Funds", () => moveFunds(row)],
        ["Limits", () => setLimits(row)],
        ask("New key", `${row.id}'s present key will stop working at once.`, "rotate_key", showKey),
        ["Signing key", () => issueSigningKey(row.id)],
        row.has_key && ask("Revoke", `${row.id} will have no key. Its orders and quotes stay.`, "revoke_key"),
        row.killed ? ["Release", () => act("release_kill", who)] : ask("Kill", `All of ${row.id}'s orders and quotes will be canceled.`, "kill"),
      ];
    },
  });
}

function moveFunds({ id: participant }) {
  const fields = [
    { name: "op", label: "Action", type: ["deposit", "withdraw", "set_credit"], help: "Credit is how far below zero a funded balance may go." },
    { name: "asset", label: "Asset", value: "USD" },
    { name: "amount", label: "Amount", type: "size" },
  ];
  // One id for the dialog, so that sending again after no answer cannot move the money twice.
  const transferId = `console-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
  const box = dialog(`${participant}'s funds`, form(fields, "Apply", async ({ op, ...values }) => {
    await command(op, { participant, ...values, ...(op !== "set_credit" && { transfer_id: transferId }) });
    box.close();
  }));
}

function setLimits(row) {
  const fields = LIMITS.map((field) => ({ ...field, value: row.limits[field.name], placeholder: "off" }));
  const box = dialog(`${row.id}'s limits`, commandForm("set_limits", { participant: row.id }, fields, "Set limits", () => box.close()));
}

export function holdingsPage() {
  const amount = (heading, name) => [heading, (row) => count(row[name]), "number"];
  // Below 1 every place may matter, as it does for a profit in BTC.
  const profit = (heading, name) => [heading, (row) => (Math.abs(row[name]) < 1 ? row[name] : money(row[name])), "number"];
  const positions = searchable("positions", table([
    ["Participant", (row) => row.participant],
    ["Symbol", (row) => row.symbol],
    amount("Position", "quantity"),
    ["Average cost", (row) => average(row.average_cost), "number"],
    amount("Last", "last_price"),
    profit("Realized", "realized_profit"),
    profit("Unrealized", "unrealized_profit"),
    amount("Fees", "fees"),
    ["Net", (row) => count(row.net_profit), "number side"],
  ], { empty: "No positions yet.", rowClass: (row) => toneOf(row.net_profit) }), (row) => [row.participant, row.symbol]);
  const balances = searchable("balances", table([
    ["Participant", (row) => row.participant],
    ["Asset", (row) => row.asset],
    amount("Total", "total"),
    amount("Held", "held"),
    amount("Available", "available"),
    amount("Credit", "credit"),
  ], { empty: "No balances yet." }), (row) => [row.participant, row.asset]);
  const listed = (title, list) => card(title, list.search, scroller(`${title} table`, list.element));
  return {
    element: stack(listed("Positions", positions), listed("Balances", balances)),
    load: () => Promise.all([everything("positions").then(positions.show), everything("balances").then(balances.show)]),
  };
}
