// @ts-check
// Figures and times as the page tells them, and the server's messages in the page's words.

/** @type {[RegExp, string][]} */
const PAGE_WORDS = [
  [/ \(--max-fix-age none takes it\)/g, ""],
  [/give --codes/g, "set “Next table's statuses” to"],
  [/--codes/g, "“Next table's statuses”"],
  [/--max-fix-age|max_fix_age/g, "“Oldest position”"],
  [/--time-limit|the time limit(?= is)/g, "“Solving”"],
  [/the exits' radius_m|radius_m/g, "“Radius”"],
  [/unit_speed/g, "“Cars' speed”"],
  [/the attacker's speed/g, "“His speed”"],
  [/give_up/g, "“Points to give up”"],
  [/For kilometres, write \S+\./g, "“Radius” is in metres."],
];

/** @param {string} text */
export const inPageWords = (text) => PAGE_WORDS.reduce((told, [pattern, words]) => told.replace(pattern, words), text);

/** A guarantee is never rounded up. @param {number} lower */
export const floored = (lower) => `${Math.floor(1000 * lower + 1e-4) / 10}%`;

/** @param {import("./types.js").Figures} figures */
export const bothFigures = ({ lower, likely }) => `${floored(lower)} guaranteed, est. ${Math.round(100 * likely)}% likely`;

/**
 * Tell an instant by the network's clocks, wherever the browser is.
 * @param {string} instant
 * @param {string | null} zone
 */
export function timeOf(instant, zone, hasDate = false) {
  /** @type {Intl.DateTimeFormatOptions} */
  const style = hasDate ? { dateStyle: "short", timeStyle: "long" } : { timeStyle: "medium" };
  return new Date(instant).toLocaleString([], { ...style, hourCycle: "h23", timeZone: zone ?? undefined });
}
