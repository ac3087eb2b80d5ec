// The operator's page for halting the venue and setting its clock.

import { command, get } from "./api.js";
import { h } from "./dom.js";
import { commandForm, form } from "./form.js";
import { clock, day } from "./format.js";
import { card, columns, remark } from "./operator-parts.js";
import { changed, state, venueNow } from "./state.js";

const SECONDS_IN = { seconds: 1, minutes: 60, hours: 3600, days: 86400 };

export function venuePage() {
  const manual = h("div", { hidden: true }, clockForms());
  const real = remark("This venue keeps real time. To set the time yourself, start it with --manual-clock.");
  const venue = card("Venue", null, remark("A halt stops all trading. Orders can still be entered and canceled."),
    commandForm("halt_venue", {}, [], "Halt every symbol", () => "The venue was halted."),
    commandForm("resume_venue", {}, [], "Resume the venue", () => "The venue was resumed. A symbol with a halt of its own keeps it."));
  async function load() {
    real.hidden = (state.clock ?? await get("clock")).manual;
    manual.hidden = !real.hidden;
  }
  return { element: columns("even", venue, card("Clock", null, real, manual)), load };
}

function clockForms() {
  const setClock = async (time) => {
    const { clock: now } = await command("set_clock", { time });
    state.clock.time = new Date(now.time).getTime();
    changed("clock");
    return `It is ${clock(now.time)} on ${day(now.time)}.`;
  };
  const step = [{ name: "amount", label: "Advance by", type: "whole", value: 1 }, { name: "unit", label: "Unit", type: Object.keys(SECONDS_IN) }];
  return [
    form(step, "Advance", ({ amount, unit }) => {
      if (!Number.isInteger(amount)) throw new Error("Advance by a whole number.");
      const then = new Date(venueNow() + amount * SECONDS_IN[unit] * 1000);
      if (!(then.getUTCFullYear() < 2100)) throw new Error("The clock goes no further than the year 2099.");
      return setClock(then.toISOString());
    }),
    form([], "Go to the next phase", () => {
      if (!state.status.next_phase_at) throw new Error("This symbol has no hours.");
      return setClock(state.status.next_phase_at);
    }),
    form([{ name: "time", label: "Set to", help: "Such as 2027-01-05T09:30:00-05:00. It only goes forward." }], "Set", ({ time }) => setClock(time)),
  ];
}
