// What sets each rulebook apart, and something to try under it. The numbers are the symbol's own rules.

import { count } from "./format.js";

const TURNS = { entire_order: "a whole order", variable: "up to its own limit", spokes: "its spokes" };

export const turnOf = (rules) => TURNS[rules.wheel];

const GUIDES = {
  standard: (rules) => ["Standard",
    rules.allocation === "pro_rata" ? "The best price trades first, and is shared by size." : "The best price trades first, and at one price the earliest displayed size.",
    "Join the best bid on the ladder, and watch your place in line."],
  supermontage: () => ["SuperMontage",
    "Nasdaq in 2002: named quotes, and anonymous orders under SIZE, in one book.",
    "Set Display under More terms: only that much shows, and the rest is reserve."],
  nnms: (rules) => ["NNMS",
    `Nasdaq in 2000: only dealers' quotes rest, and each pauses ${rules.execution_delay_seconds} seconds after a trade.`,
    "Send a few market orders quickly, and see one wait for a dealer."],
  soes: (rules) => ["SOES",
    `Customers' orders of up to ${count(rules.max_quantity)} shares go to dealers in rotation, each then pausing ${rules.execution_delay_seconds} seconds.`,
    "Buy 100 twice, and see in Fills who took each."],
  box: (rules) => ["BOX",
    `Options in 2005: a customer's order can be auctioned for ${rules.auction_seconds} seconds, in cents.`,
    "Start one in the Auction tab, a cent inside the market."],
  raes: () => ["RAES",
    "CBOE in 2000: after customers' orders, makers on a wheel fill small orders in turn.",
    "Buy 1 a few times, and see in Fills whose turn each was."],
  ise: () => ["ISE",
    "Options in 2005: customers fill first, then a preferred maker, and the rest share by size.",
    "Join the best bid as a customer: you fill before the makers there."],
  amex: (rules) => ["Amex",
    rules.specialist ? "Options in 2005: a customer's limit order waits with the specialist, who trades with it or displays it." : "Options in 2005. This symbol has no specialist, so customers' orders display at once.",
    rules.specialist ? "Bid below the offer, and see it held for up to 30 seconds." : "Bid below the offer, and find it in the montage."],
};

// [name, what is different, something to try]. A plug-in's rulebook has only its name.
export const guideTo = ({ rulebook, rules }) => (Object.hasOwn(GUIDES, rulebook) ? GUIDES[rulebook](rules) : [rulebook]);
