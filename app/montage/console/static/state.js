// All that the page knows. Messages change it at once; views are drawn from it at most once a frame.

export const state = {
  isConnected: null,
  key: null,
  // Null when signed out. The operator's has isOperator, and a participant's has its id, kind and funded.
  me: null,
  symbols: [],
  symbol: null,
  status: {},
  bids: new Map(),
  asks: new Map(),
  ecns: new Map(),
  trades: [],
  statistics: null,
  // One's own, in all symbols: live orders and quote sides, finished orders, and execution rows, oldest first.
  orders: [],
  finished: [],
  fills: [],
  positions: [],
  balances: [],
  inbox: [],
  clock: null,
};

const views = new Map();
const due = new Set();
const FRAME_MS = 40;
let isScheduled = false;

export function on(topics, view) {
  for (const topic of topics.split(" ")) views.set(topic, [...(views.get(topic) ?? []), view]);
}

export function changed(...topics) {
  for (const topic of topics) for (const view of views.get(topic) ?? []) due.add(view);
  if (isScheduled) return;
  isScheduled = true;
  setTimeout(() => requestAnimationFrame(draw), FRAME_MS);
}

function draw() {
  const now = [...due];
  due.clear();
  isScheduled = false;
  for (const view of now) {
    // One broken panel must not freeze the prices in the others.
    try {
      view();
    } catch (error) {
      reportError(error);
    }
  }
}

export function venueNow() {
  const { clock } = state;
  return clock ? clock.time + (clock.manual ? 0 : (performance.now() - clock.readAt) * clock.speed) : Date.now();
}

// A loader that never overlaps itself, runs again if asked meanwhile, and rests longer when slow.
export function paced(load, restMs) {
  let isBusy = false;
  let isWanted = false;
  return async function ask() {
    isWanted = true;
    while (isWanted && !isBusy) {
      [isWanted, isBusy] = [false, true];
      const started = performance.now();
      await load().catch((error) => error.code || reportError(error));
      const rest = Math.max(restMs, Math.min(5000, 4 * (performance.now() - started)));
      await new Promise((resolve) => setTimeout(resolve, rest));
      isBusy = false;
    }
  };
}
