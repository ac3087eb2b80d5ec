// A contest as everyone sees it: the strip under the header, and an entrant's two tabs.

import { STATES, contest, loadBoard, loadNews, loadTerms, quietly, signed, story, toneOf } from "./contest-data.js";
import { newsList, ranksTable } from "./contest-tables.js";
import { fill, h, setText } from "./dom.js";
import { clock } from "./format.js";
import { on, paced, state } from "./state.js";

export { projector } from "./contest-projector.js";

// A whole class shares one small server.
const BOARD_MS = 10_000;
const BOARD_SHOWN_MS = 3000;

export const contestKnown = Promise.all([loadTerms(), loadNews()].map((each) => each.catch(quietly))).then(() => {});

let pages = null;

function follow() {
  const reload = paced(() => Promise.all([loadTerms(), loadNews()]), 250);
  let [wasHalted, askedAt] = [null, -Infinity];
  on("news", reload);
  on("connection", () => state.isConnected && reload());
  // Halting the venue pauses the round, with no headline.
  on("status", () => {
    if (!contest.terms || !state.status.phase) return;
    const isHalted = state.status.halt_reason === "venue";
    if (wasHalted === !isHalted) reload();
    wasHalted = isHalted;
  });
  const rank = paced(async () => {
    const rest = pages?.Leaderboard.offsetParent ? BOARD_SHOWN_MS : BOARD_MS;
    const isWanted = contest.terms && state.me?.id && state.isConnected && !document.hidden && !contest.board.isFinal;
    if (!isWanted || performance.now() - askedAt < rest) return;
    askedAt = performance.now();
    await loadBoard();
  }, 0);
  setInterval(rank, 500);
}

export function contestBar() {
  const [title, round, badge, meaning] = [h("strong"), h("span", { class: "muted" }), h("span"), h("span", { class: "meaning muted" })];
  const [latest, own] = [h("p", { class: "latest", "aria-live": "polite" }), h("p", { class: "standing" })];
  const about = h("p", { class: "about" }, title, round, badge, meaning);
  const element = h("section", { id: "contest-bar", "aria-label": "Contest and news" }, about, latest, own);
  let shown = null;
  function draw() {
    const { terms, news: [news], board } = contest;
    element.hidden = !terms && !news;
    about.hidden = !terms;
    if (terms) {
      setText(title, terms.title);
      setText(round, `Round ${terms.round}`);
      setText(badge, STATES[terms.state].label);
      setText(meaning, terms.state === "open" ? "" : STATES[terms.state].meaning);
      badge.className = `badge ${STATES[terms.state].tone}`;
    }
    if (news && news.news_id !== shown) {
      const text = h("span", { class: shown && "fresh" }, story(news));
      fill(latest, h("time", { class: "muted" }, clock(news.time)), text);
      shown = news.news_id;
    }
    const mine = terms && board.rows.find((row) => row.participant === state.me?.id);
    own.hidden = !mine;
    fill(own, mine ? [
      !board.isLevel && h("span", {}, board.isFinal ? "Final rank " : "Rank ", h("b", {}, `${mine.rank} of ${board.rows.length}`)),
      h("span", {}, "Profit ", h("b", { class: `toned ${toneOf(mine.profit)}` }, signed(mine.profit))),
    ] : []);
  }
  on("contest headlines board me", draw);
  draw();
  follow();
  return element;
}

export function contestTabs() {
  if (!contest.terms) return {};
  pages ??= { Leaderboard: leaderboard(), News: newsList() };
  return { ...pages };
}

function leaderboard() {
  const rows = ranksTable(() => contest.board.isLevel);
  const note = h("p", { class: "empty" }, "The operator is keeping the leaderboard private.");
  function draw() {
    rows.show(contest.board.rows);
    rows.hidden = contest.board.isPrivate;
    note.hidden = !contest.board.isPrivate;
  }
  on("board me", draw);
  draw();
  return h("div", {}, rows, note);
}
