// Lists that an entrant and the operator both see.

import { contest, money, nameOf, signed, story, toneOf } from "./contest-data.js";
import { fill, h, setText, table } from "./dom.js";
import { clock, count } from "./format.js";
import { on, state } from "./state.js";

const MOST_ROWS = 250;

// So that "zoe" finds Zoë.
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// Gives a table a search box, which the caller places. `textOf` is what a row is found by.
export function searchable(label, rows, textOf) {
  const search = h("input", { type: "search", class: "find", placeholder: "Search", "aria-label": `Search ${label}`, oninput: draw });
  const note = h("p", { class: "empty", hidden: true });
  let all = [];
  function draw() {
    const wanted = plain(search.value).split(/\s+/).filter(Boolean);
    const found = wanted.length ? all.filter((row) => wanted.every((word) => plain(textOf(row).join(" ")).includes(word))) : all;
    const isMissed = all.length > 0 && !found.length;
    rows.show(found.slice(0, MOST_ROWS));
    rows.hidden = isMissed;
    note.hidden = !isMissed && found.length <= MOST_ROWS;
    setText(note, isMissed ? "Nothing matches that search." : `These are the first ${MOST_ROWS} of ${count(found.length)}. Search to find the rest.`);
  }
  function show(next) {
    all = next;
    draw();
  }
  return { search, element: h("div", {}, rows, note), show };
}

export function ranksTable(isLevel = () => false) {
  const isMine = (row) => row.participant === state.me?.id;
  const rows = table([
    ["Rank", (row) => (isLevel() ? "–" : row.rank), "place"],
    ["Name", (row) => `${nameOf(row)}${isMine(row) ? " (you)" : ""}`, "who"],
    ["Equity", (row) => money(row.equity), "number"],
    ["Profit", (row) => signed(row.profit), "number side"],
  ], { key: (row) => row.participant, empty: "No ranks yet.", rowClass: (row) => `${toneOf(row.profit)}${isMine(row) ? " mine" : ""}` });
  rows.classList.add("ranks");
  return rows;
}

export function newsList() {
  const element = h("div", { class: "headlines" });
  const item = (news) => h("li", {}, h("time", {}, clock(news.time)), h("p", {}, story(news)));
  const draw = () => fill(element, contest.news.length ? h("ol", {}, contest.news.map(item)) : h("p", { class: "empty" }, "No news yet."));
  on("headlines", draw);
  draw();
  return element;
}
