// The chart's intervals, and where its time axis has its marks. Days begin at midnight in New York.

import { clock, day } from "./format.js";

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
export const INTERVALS = {
  "1s": SECOND, "5s": 5 * SECOND, "15s": 15 * SECOND, "1m": MINUTE, "5m": 5 * MINUTE, "15m": 15 * MINUTE, "1h": HOUR, "1d": DAY,
};
const STRIDES = [[SECOND, 1, 2, 5, 10, 15, 30], [MINUTE, 1, 2, 5, 10, 15, 30], [HOUR, 1, 2, 3, 6, 12], [DAY, 1, 2, 4, 7, 14, 28, 91, 364]]
  .flatMap(([unit, ...counts]) => counts.map((each) => each * unit));

// Intl is too slow to ask for every mark of every frame.
function remembered(work) {
  const known = new Map();
  return (key) => {
    if (known.size > 2000) known.clear();
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key);
  };
}

const lagInHour = remembered((hour) => ((((hour - parseInt(clock(hour * HOUR), 10)) % 24) + 24) % 24) * HOUR);
const lag = (time) => lagInHour(Math.floor(time / HOUR));
const fromLocal = (local) => local + lag(local + lag(local));
const floorTo = (value, step) => Math.floor(value / step) * step;
const clockAt = remembered(clock);
const dayAt = remembered(day);

export const startOf = (time, step) => (step < DAY ? floorTo(time, step) : fromLocal(floorTo(time - lag(time), step)));

export function when(time, step) {
  return step >= DAY ? dayAt(time) : `${dayAt(time)} ${clockAt(time).slice(0, step < MINUTE ? 8 : 5)}`;
}

export function timeMarks(from, to, leastApart) {
  const stride = STRIDES.find((each) => each >= leastApart) ?? STRIDES.at(-1);
  const marks = [];
  for (let local = floorTo(from - lag(from), stride); fromLocal(local) <= to; local += stride) {
    const [time, isDay] = [fromLocal(local), local % DAY === 0];
    marks.push({ time, isDay, label: isDay ? dayAt(time).replace(/^\w+, /, "") : clockAt(time).slice(0, stride < MINUTE ? 8 : 5) });
  }
  return marks;
}
