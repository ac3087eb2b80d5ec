// The leaderboard for a hall's screen. It needs no key, unless the leaderboard is private.

import { STATES, contest, lastPrice, loadBoard, loadNews, loadTerms, nameOf, quietly, signed, story, toneOf } from "./contest-data.js";
import { button, fill, h, setText } from "./dom.js";
import { clock, count } from "./format.js";
import { on } from "./state.js";

const ROWS_A_COLUMN = 10;
const ROWS_A_PAGE = 30;
const PRICES_A_PAGE = 5;
const READ_MS = 2000;
const TURN_MS = 10_000;

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0, signDisplay: "exceptZero" }).format;

const pageOf = (items, size, turn) => {
  const first = (turn % Math.max(1, Math.ceil(items.length / size))) * size;
  return [items.slice(first, first + size), first];
};

export function projector() {
  const [title, round, badge] = [h("h1", {}, "Montage"), h("span"), h("span", { role: "status" })];
  const [prices, news, note] = [h("dl", { class: "quotes" }), h("p", { class: "story", "aria-live": "polite" }), h("p", { class: "note" })];
  const [ranks, range, lasts] = [rankings(), h("span"), new Map()];
  const hold = button("Hold", () => hold.setAttribute("aria-pressed", (isHeld = !isHeld)), { "aria-pressed": "false" });
  const pager = h("div", { class: "pager", hidden: true }, range, hold, button("Next", turnPage));
  const element = h("main", { id: "projector" },
    h("header", {}, title, h("p", {}, round, badge)), prices, ranks, note, h("footer", {}, news, pager));
  let [turn, isHeld, isDown, isRead, shownNews] = [0, false, false, false, null];

  function turnPage() {
    turn++;
    draw();
  }

  function price({ symbol, price: first }) {
    const settled = contest.terms.settlement_prices[symbol];
    const now = settled ?? lasts.get(`${contest.terms.round} ${symbol}`) ?? first;
    const move = (100 * (now - first)) / first;
    return h("div", {}, h("dt", {}, symbol, settled && h("small", {}, " settled")),
      h("dd", {}, count(now), h("span", { class: `toned ${toneOf(move)}` }, `${signed(move)}%`)));
  }

  function draw() {
    const { terms, board, news: [latest] } = contest;
    const [rows, first] = pageOf(board.rows, ROWS_A_PAGE, turn);
    const { label, tone } = isDown ? { label: "Reconnecting…", tone: "sell" } : STATES[terms?.state] ?? {};
    document.title = `Leaderboard · ${terms?.title ?? "Montage"}`;
    setText(title, terms?.title ?? "Leaderboard");
    setText(round, terms && `Round ${terms.round}`);
    setText(badge, board.isFinal && !isDown ? "Final results" : label);
    badge.className = tone ? `badge ${tone}` : "";
    fill(prices, pageOf(terms?.symbols ?? [], PRICES_A_PAGE, turn)[0].map(price));
    prices.hidden = !terms;
    ranks.show(rows, board);
    note.hidden = rows.length > 0;
    setText(note, board.isPrivate ? "The leaderboard is private. The operator can show it from the Contest page." : isRead ? "Nobody has entered yet." : "");
    pager.hidden = board.rows.length <= ROWS_A_PAGE;
    setText(range, `${first + 1}–${first + rows.length} of ${board.rows.length}`);
    if (latest && latest.news_id !== shownNews) {
      fill(news, h("time", {}, clock(latest.time).slice(0, 5)), h("span", { class: shownNews && "fresh" }, story(latest)));
      news.classList.toggle("long", latest.headline.length > 100);
      shownNews = latest.news_id;
    }
  }

  async function readPrices() {
    const { symbols = [], round: number } = contest.terms ?? {};
    // The next page's too, so that it never opens on old prices.
    const wanted = new Set([turn, turn + 1].flatMap((each) => pageOf(symbols, PRICES_A_PAGE, each)[0]));
    for (const { symbol } of wanted) lasts.set(`${number} ${symbol}`, await lastPrice(symbol));
  }

  async function read() {
    try {
      await loadTerms();
      await Promise.all([loadNews(), loadBoard(), readPrices()]);
      [isDown, isRead] = [false, true];
    } catch (error) {
      isDown = true;
      quietly(error);
    }
    draw();
    setTimeout(read, READ_MS);
  }

  on("contest headlines board", draw);
  setInterval(() => isHeld || turnPage(), TURN_MS);
  read();
  return element;
}

function rankings() {
  const element = h("ol", { class: "rankings", "aria-label": "Leaderboard" });
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  let lines = new Map();
  const newLine = () => h("li", {}, h("span", { class: "place" }), h("span", { class: "who" }), h("span", { class: "toned" }), h("i"));

  element.show = (rows, board) => {
    const shown = Math.min(board.rows.length, ROWS_A_PAGE);
    const columns = Math.ceil(shown / ROWS_A_COLUMN) || 1;
    const largest = Math.max(...board.rows.map((row) => Math.abs(row.profit)), 0.01);
    // Cents that flicker cannot be read from the back, and take the room of the names.
    const amount = board.isFinal || largest < 100 ? signed : whole;
    const before = new Map([...lines.values()].map((line) => [line, [line.offsetLeft, line.offsetTop]]));
    element.hidden = !rows.length;
    element.style.setProperty("--columns", columns);
    element.style.setProperty("--rows", Math.max(6, Math.ceil(shown / columns)));
    lines = new Map(rows.map((row) => [row.participant, lines.get(row.participant) ?? newLine()]));
    for (const line of [...element.children]) if (![...lines.values()].includes(line)) line.remove();
    rows.forEach((row, index) => {
      const line = lines.get(row.participant);
      [board.isLevel ? "–" : row.rank, nameOf(row), amount(row.profit)].forEach((text, cell) => setText(line.children[cell], text));
      line.className = `${toneOf(row.profit)}${row.rank <= 3 && row.profit > 0 ? " leads" : ""}`;
      line.style.setProperty("--letters", nameOf(row).length);
      line.style.setProperty("--share", Math.abs(row.profit) / largest);
      if (element.children[index] !== line) element.insertBefore(line, element.children[index] ?? null);
    });
    // A name slides within its column, and fades into another: nothing flies across the screen.
    for (const line of calm.matches ? [] : lines.values()) {
      const [left, top] = before.get(line) ?? [];
      const timing = { duration: 700, easing: "ease-in-out" };
      if (left !== line.offsetLeft) line.animate({ opacity: [0, 1] }, timing);
      else if (top !== line.offsetTop) line.animate({ translate: [`0 ${top - line.offsetTop}px`, "0 0"] }, timing);
    }
  };
  return element;
}
