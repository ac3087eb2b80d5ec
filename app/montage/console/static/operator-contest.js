// The page from which the operator runs a contest.

import { act } from "./account.js";
import { command, everything } from "./api.js";
import { STATES, contest, lastPrice, loadBoard, loadNews, loadTerms, money, nameOf, takeTerms } from "./contest-data.js";
import { newsList, ranksTable, searchable } from "./contest-tables.js";
import { button, dialog, fill, h, setText, table } from "./dom.js";
import { form } from "./form.js";
import { clock, count, day } from "./format.js";
import { showKey } from "./keys.js";
import { alerts, describe } from "./operator-alerts.js";
import { card, columns, confirmThen, remark, scroller, stack } from "./operator-parts.js";
import { changed, on, state } from "./state.js";

const refuse = (error) => dialog("Refused", h("p", { class: "outcome refused", role: "alert" }, error.message));
const fundamentals = async () => new Map((await everything("fundamentals")).map((each) => [each.symbol, each.price]));

export function contestPage() {
  const [prices, rounds] = [pricesCard(), roundsCard()];
  const element = stack(roundCard(), columns("thirds",
    stack(prices.element, newsCard()), stack(boardCard()), stack(alertsCard(), rounds.element, entrantCard())));
  async function load() {
    await loadTerms();
    await Promise.all([loadBoard(), prices.load(), rounds.load()]);
  }
  return { element, load };
}

function drawn(topics, draw) {
  on(topics, () => contest.terms && draw(contest.terms));
  draw(contest.terms);
}

function roundCard() {
  const [title, badge, meaning, facts] = [h("h2"), h("span"), h("p"), h("p", { class: "muted" })];
  const step = (op) => async () => {
    const reply = await act(op, {});
    if (reply) takeTerms(reply.contest);
  };
  const steps = {
    ready: ["Open the round", step("open_round")],
    open: ["Pause", step("pause_round")],
    paused: ["Resume", step("open_round")],
    ended: ["Start the next round", nextRound],
  };
  // The same button throughout, so that it keeps the focus. The second click of a double one would undo the first.
  const first = button("", (event) => event.detail > 1 || steps[contest.terms.state][1](), { class: "primary" });
  const end = button("End the round", () => endRound(first).catch(refuse), { class: "danger" });
  const save = button("Export results", () => download(contest.terms.round));
  // With an opener the new tab has the key, and so can show a private leaderboard.
  const board = h("a", { href: "#view=board", target: "_blank", rel: "opener" }, "Open the projector");
  drawn("contest", (terms) => {
    const shares = terms.symbols.filter((each) => each.shares).map((each) => `${count(each.shares)} ${each.symbol}`);
    const stake = new Intl.ListFormat("en").format([`${money(terms.cash)} USD`, ...shares]);
    setText(title, `Round ${terms.round}`);
    setText(badge, STATES[terms.state].label);
    badge.className = `badge ${STATES[terms.state].tone}`;
    setText(meaning, STATES[terms.state].meaning);
    setText(facts, `${terms.title} has ${count(terms.entrants)} ${terms.entrants === 1 ? "entrant" : "entrants"}. Each starts with ${stake}.`);
    setText(first, steps[terms.state][0]);
    end.hidden = terms.state === "ended";
    save.hidden = !end.hidden;
  });
  return h("section", { class: "op-card op-round", "aria-label": "Round" },
    h("div", {}, h("div", { class: "op-state" }, title, badge), meaning, facts), h("div", { class: "op-steps" }, first, end, save, board));
}

async function endRound(thenFocus) {
  const { round, state: now } = contest.terms;
  const prices = await fundamentals();
  const symbols = contest.terms.symbols.map((each) => each.symbol).filter((symbol) => prices.has(symbol));
  const fields = symbols.map((symbol, index) => ({ name: `price${index}`, label: `${symbol} settles at`, value: prices.get(symbol) }));
  const warning = "Every order is canceled, and every holding becomes cash at these prices, which start as the fundamentals. It cannot be undone.";
  const box = dialog(`End round ${round}`, h("p", {}, warning), now === "open" && h("p", { class: "muted" }, "Trading goes on until you confirm."),
    form(fields, "End and settle", async (values) => {
      const given = symbols.map((symbol, index) => [symbol, values[`price${index}`]]).filter(([, price]) => price);
      takeTerms((await command("end_round", { prices: Object.fromEntries(given) })).contest);
      box.close();
      thenFocus.focus();
    }));
}

function nextRound() {
  const { round } = contest.terms;
  const question = `Everyone goes back to the starting cash and shares, and keeps the same link. Round ${round}'s results and export are kept.`;
  confirmThen(question, `Start round ${round + 1}`, "next_round", {}, (reply) => takeTerms(reply.contest));
}

async function download(round) {
  try {
    const reply = await fetch(`v1/contest/export?round=${round}`, { headers: { Authorization: `Bearer ${state.key}` } })
      .catch(() => Promise.reject(new Error("The venue did not answer.")));
    if (!reply.ok) throw new Error((await reply.json()).error.message);
    const href = URL.createObjectURL(await reply.blob());
    h("a", { href, download: `round-${round}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    refuse(error);
  }
}

function pricesCard() {
  let [isShown, rows] = [false, []];
  const prices = table([
    ["Symbol", (row) => row.symbol],
    ["Start", (row) => count(row.price), "number"],
    ["Last", (row) => count(row.last) || "–", "number"],
    ["Fundamental", (row) => (row.settled ? `settled at ${count(row.settled)}` : isShown ? count(row.fundamental) || "…" : "hidden"), "number"],
  ], { key: (row) => row.symbol, empty: "Reading prices…" });
  const toggle = button("Show fundamentals", () => {
    isShown = !isShown;
    setText(toggle, isShown ? "Hide fundamentals" : "Show fundamentals");
    prices.show(rows);
    changed("account");
  });
  async function load() {
    const { symbols, settlement_prices: settled } = contest.terms;
    const [known, ...lasts] = await Promise.all([isShown ? fundamentals() : new Map(), ...symbols.map((each) => lastPrice(each.symbol))]);
    rows = symbols.map((each, index) => ({ ...each, last: lasts[index], fundamental: known.get(each.symbol), settled: settled[each.symbol] }));
    prices.show(rows);
  }
  prices.classList.add("compact");
  return { element: card("Prices", toggle, prices), load };
}

function newsCard() {
  const fields = [
    { name: "headline", label: "Headline", help: "Everyone sees this at once." },
    { name: "symbol", label: "About", type: ["", ...contest.terms.symbols.map((each) => each.symbol)], placeholder: "Every symbol" },
    { name: "change_percent", label: "Change, %", placeholder: "such as 5 or -5", help: "Moves the fundamental. Nobody is told.", isNarrow: true },
  ];
  const posting = form(fields, "Post news", async ({ change_percent: change, ...news }) => {
    if (!news.headline) throw new Error("Write a headline first.");
    await command("post_news", { ...news, change_percent: change?.replace(/^\+|\s*%$/g, "") });
    posting.reset();
    loadNews().catch(() => {});
    return change ? "Posted. The agents will trade toward the new price." : "Posted.";
  });
  return card("News", null, posting, scroller("Headlines", newsList()));
}

function boardCard() {
  const list = searchable("the leaderboard", ranksTable(() => contest.board.isLevel), (row) => [row.name, row.participant]);
  drawn("board", () => list.show(contest.board.rows));
  const element = card("Leaderboard", list.search, scroller("Ranks", list.element));
  element.classList.add("tall");
  return element;
}

function alertsCard() {
  const list = h("div", { class: "headlines" });
  let shown = null;
  drawn("alerts contest board", ({ opened_at: opened }) => {
    const lines = alerts.items.filter((each) => opened && new Date(each.time) >= new Date(opened)).map((each) => [clock(each.time), describe(each)]);
    if (shown === String(lines)) return;
    shown = String(lines);
    fill(list, lines.length
      ? h("ol", {}, lines.map(([time, text]) => h("li", {}, h("time", {}, time), h("p", {}, text))))
      : remark("None. You are told when one entrant passes money to another by trading at unfair prices."));
  });
  return card("This round's alerts", null, scroller("Alerts of this round", list));
}

function roundsCard() {
  const winner = ({ results }) => (results.length > 1 && results[1].rank === 1 ? "a tie" : results[0] && nameOf(results[0]));
  const rounds = table([["Round", (row) => row.round, "place"], ["Winner", winner, "who"]], {
    key: (row) => row.round,
    empty: "No round has ended yet.",
    actions: (row) => [["Results", () => showResults(row)], ["Export", () => download(row.round)]],
  });
  let loaded = null;
  async function load() {
    const stage = `${contest.terms.round} ${contest.terms.ended_at}`;
    if (stage !== loaded) rounds.show((await everything("contest/rounds")).filter((each) => each.ended_at).reverse());
    loaded = stage;
  }
  rounds.classList.add("compact");
  return { element: card("Past rounds", null, rounds), load };
}

function showResults({ round, ended_at: ended, settlement_prices: prices, results }) {
  const list = ranksTable();
  const settled = Object.entries(prices).map(([symbol, price]) => `${symbol} at ${price}`).join(", ");
  list.show(results);
  dialog(`Round ${round}'s results`, h("p", { class: "muted" }, `Ended at ${clock(ended)} on ${day(ended)}. Settled: ${settled}.`), scroller("Results", list));
}

function entrantCard() {
  const fields = [
    { name: "name", label: "Name", help: "A late entrant gets the same cash and shares as the rest." },
    { name: "email", label: "E-mail", placeholder: "optional" },
    { name: "student_id", label: "Student id", placeholder: "optional" },
  ];
  const adding = form(fields, "Add entrant", async (row) => {
    if (!row.name) throw new Error("Give the entrant's name.");
    const [participant] = (await command("add_entrants", { rows: [row] })).participants;
    adding.reset();
    showKey({ participant });
    return `${participant.name} has entered.`;
  });
  return card("Late entrant", null, adding);
}
