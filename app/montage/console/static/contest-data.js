// What the page knows of the contest, the news and the leaderboard. Its topics are contest, headlines and board.

import { everything, get } from "./api.js";
import { h } from "./dom.js";
import { changed } from "./state.js";

const NO_BOARD = { rows: [], isLoaded: false, isPrivate: false, isFinal: false, isLevel: true };

// `terms` is null on a venue with no contest. The newest headline is first.
export const contest = { terms: null, news: [], board: NO_BOARD };

export const STATES = {
  ready: { label: "Not open yet", tone: "notice", meaning: "Orders can be entered now, and trade when the round opens." },
  open: { label: "Open", tone: "buy", meaning: "Trading is under way." },
  paused: { label: "Paused", tone: "notice", meaning: "Nothing trades. Orders can still be entered and canceled." },
  ended: { label: "Ended", tone: "over", meaning: "Every symbol has settled, and the results are final." },
};

const twoPlaces = (signDisplay) => new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay }).format;
export const money = twoPlaces("negative");
export const signed = twoPlaces("exceptZero");
export const toneOf = (amount) => (amount > 0 ? "buy" : amount < 0 ? "sell" : "");
export const nameOf = (row) => row.name || row.participant;

// A headline, after its symbol unless it names that itself.
export const story = ({ symbol, headline }) => [symbol && !headline.includes(symbol) && h("b", {}, `${symbol} `), headline];

// A refusal or a lost connection leaves what is shown, until the next reading.
export const quietly = (error) => error.code || reportError(error);

let termsAsked = 0;

export function takeTerms(terms) {
  termsAsked++;
  if (JSON.stringify(terms) === JSON.stringify(contest.terms)) return;
  if (terms?.round !== contest.terms?.round) contest.board = NO_BOARD;
  contest.terms = terms;
  changed("contest", "board");
}

export async function loadTerms() {
  const asked = ++termsAsked;
  const terms = await get("contest").catch((error) => (error.code === "no_contest" ? null : Promise.reject(error)));
  // A slow answer must not undo a later one.
  if (asked === termsAsked) takeTerms(terms);
}

export async function loadNews() {
  const { items } = await get("news", { latest: true, limit: 100 });
  if (items.at(-1)?.news_id === contest.news[0]?.news_id) return;
  contest.news = items.reverse();
  changed("headlines");
}

export async function loadBoard() {
  const { terms } = contest;
  let board;
  try {
    const rows = await everything("leaderboard");
    board = { rows, isLoaded: true, isPrivate: false, isFinal: terms?.state === "ended", isLevel: rows.every((row) => row.rank === 1) };
  } catch (error) {
    if (error.code !== "unauthorized" && error.code !== "forbidden") throw error;
    board = { ...NO_BOARD, isPrivate: true };
  }
  if (terms?.round !== contest.terms?.round) return;
  contest.board = board;
  changed("board");
}

export async function lastPrice(symbol) {
  try {
    return (await get(`symbols/${encodeURIComponent(symbol)}/statistics`)).last;
  } catch (error) {
    if (error.code !== "unknown_symbol") throw error;
    return null;
  }
}
