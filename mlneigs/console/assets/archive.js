// @ts-check
// Earlier incidents, runs and sweeps.
import { ask } from "./client.js";
import { button, dialog, field, fill, make, offer, paragraphs, say } from "./elements.js";
import { floored, timeOf } from "./words.js";

/** @import { Stage } from "./stage.js" */
/** @import { Listed, Sweep } from "./types.js" */
/** @typedef {{network: string, zone: string | null}} Stored */
/** @typedef {Stored & {run: string, created: string, lower: number, tactic: string, plans: number, browser: string | null, stored: boolean}} StoredRun */
/** @typedef {Stored & {sweep: string, updated: string, cases: number}} StoredSweep */

const LATEST = { query: { limit: "200" } };

/** @param {(kind: string, id: string) => unknown} open It is given "incident", "run" or "sweep". */
export async function showArchive(open) {
  const [closed, runs, sweeps] = /** @type {[Listed[], StoredRun[], StoredSweep[]]} */ (
    await Promise.all([
      ask("incidents", { query: { ...LATEST.query, state: "closed" } }),
      ask("runs", LATEST),
      ask("sweeps").catch(() => []),
    ])
  );
  /** @type {(kind: string, id: string, when: string, where: Stored, ...cells: (string | Node)[]) => HTMLElement} */
  const row = (kind, id, when, { network, zone }, ...cells) => {
    const opener = button(`${kind} ${id}`, null, () => {
      dialog("archive").close();
      return open(kind.toLowerCase(), id);
    });
    return make("tr", {}, ...[opener, timeOf(when, zone, true), network, ...cells].map((cell) => make("td", {}, cell)));
  };
  const graph = (/** @type {StoredRun} */ { browser, stored }) =>
    browser ? make("a", { href: browser, target: "_blank", rel: "noreferrer" }, "Neo4j Browser") : stored ? "" : "not stored yet";
  const rows = [
    ...closed.map((incident) => row("Incident", incident.id, incident.crime_time, incident, incident.place, "")),
    ...sweeps.map((sweep) => row("Sweep", sweep.sweep, sweep.updated, sweep, `${sweep.cases} cases`, "")),
    ...runs
      .filter((run) => run.plans)
      .map((run) => row("Run", run.run, run.created, run, `${floored(run.lower)}, ${run.tactic}`, graph(run))),
  ];
  fill("archive-rows", rows.length ? rows : [make("tr", {}, make("td", { colSpan: 5 }, "There are none yet."))]);
  dialog("archive").showModal();
}

/**
 * @param {Sweep} sweep
 * @param {Stage | null} stage
 */
export function showSweep({ sweep, sections, places }, stage) {
  say("sweep-title", `Sweep ${sweep}`);
  offer(
    "variation",
    sections.map(({ name }, number) => [String(number), name]),
  );
  const { findings, caveats, weakest } = sections[Number(field("variation").value)];
  paragraphs("findings", [...findings, ...caveats]);
  const rows = weakest.map(([at, name, figure]) => {
    const show = button("Show", `Show ${name}`, () => stage?.view.centreOn(places.x[at], places.y[at]));
    return make("li", {}, make("span", {}, name), make("b", {}, figure), show);
  });
  fill("weakest", stage ? rows : []);
}
