// @ts-check
// The top of the panel: the incidents, the proposal with its choices, and the orders in force.
import { button, field, fill, make, paragraphs, part, say } from "./elements.js";
import { bothFigures, floored, timeOf } from "./words.js";

/** @import { Picture } from "./picture.js" */
/** @import { Room } from "./room.js" */
/** @import { Figures, Incident, OrderRow } from "./types.js" */

const CAR_BUTTONS = { "en route": "En route", "on post": "On post", unavailable: "Unavailable", available: "Release" };

/**
 * @param {Room} room
 * @param {(id: string) => unknown} open
 */
export function showIncidents({ state, id, incident }, open) {
  const rows = (state?.open ?? []).map((each) => {
    const words = `${timeOf(each.crime_time, each.zone)}, ${each.has_orders ? "orders out" : "no orders"}: ${each.place}, ${each.network}`;
    return make(
      "li",
      {},
      button(words, null, () => open(each.id), each.id === id),
    );
  });
  fill("incidents", rows);
  say("me", state && `${state.me.name}, ${state.me.role}`);
  say("crime-place", incident?.place);
  say("crime-time", incident && `${timeOf(incident.crime_time, incident.zone, true)}. Incident ${incident.id}, ${incident.state}.`);
}

/**
 * The figure is that of the proposal. Once that has been issued, it is that of the orders.
 * @param {Room} room
 * @param {Picture} picture
 */
export function showAnswer(room, picture) {
  const { incident, run, mode } = room;
  const proposal = room.sending ? null : incident?.proposal;
  const scene = run ?? (proposal?.issued ? room.ordered.value : proposal ? room.proposed.value : null);
  const isSolving = mode === "open" && !proposal;
  const lower = proposal?.issued ? incident?.orders?.lower : proposal?.plans ? proposal.lower : undefined;
  const soFar = isSolving && !room.sending && incident?.progress;
  const waiting = room.network ? "Click the crime on the map, or search for it." : "No network is stored. Store one with mlneigs load.";
  say("answer-title", mode !== "open" ? "" : proposal?.issued ? "Orders in force" : incident?.orders ? "New proposal" : "Proposal");
  say("figure", run?.figure ?? (soFar ? floored(soFar) : lower === undefined ? "" : floored(lower)));
  say("state", mode === "new" ? waiting : isSolving ? `${soFar ? "guaranteed so far. " : ""}Solving…` : scene?.state);
  part("answer").ariaBusy = String(isSolving || room.proposed.isAwaited);
  part("draw").hidden = run ? Boolean(run.orders) : mode !== "open" || Boolean(proposal?.issued);
  field("draw").disabled = proposal?.plans === 0;
  const moves = proposal && !proposal.issued && proposal.moves !== null ? Math.round(proposal.moves) : null;
  say("moves", moves === null ? "" : moves ? `It gives about ${moves} of the cars another order.` : "Every car keeps its post.");
  say("headline", scene?.headline.join(" "));
  say("caveats", scene?.caveats.join(" "));
  paragraphs("warnings", run && !run.orders ? run.warnings : proposal && !proposal.issued ? proposal.warnings : [], "notice");
  fill(
    "remarks",
    (scene?.remarks ?? []).map((remark) => make("li", {}, remark)),
  );
  part("remark-part").hidden = !scene;
  part("trade-part").hidden = Boolean(proposal?.issued);
  showTradeOffs(room, proposal ?? null);
  part("ring-part").hidden = !scene?.rings.length || Boolean(proposal?.issued);
  fill(
    "rings",
    (scene?.rings ?? []).map(({ radius, lower: share, name, figure, isChosen }) => {
      const choose = () => {
        picture.wantsFit = true;
        return room.amend(() => ({ scenario: { exits: { radius_m: radius } } }));
      };
      const row = button(name, `Ring of ${name}: ${figure}`, choose, isChosen);
      row.append(make("progress", { value: share }), make("span", { className: "share" }, figure));
      return Object.assign(row, { disabled: Boolean(run) });
    }),
  );
  part("map-choice").hidden = !(incident?.orders && proposal?.plans && !proposal.issued);
  field(picture.showsOrders ? "show-orders" : "show-proposal").checked = true;
}

/**
 * A click leans the objective to where that trade-off is furthest ahead of the others.
 * @param {Room} room
 * @param {Incident["proposal"]} proposal
 */
function showTradeOffs(room, proposal) {
  const frontier = proposal?.frontier ?? [];
  /** @type {(point: Figures, share: number) => number} */
  const worth = ({ lower, likely }, share) => share * lower + (1 - share) * likely;
  const row = (/** @type {Figures} */ point) => {
    const lead = (/** @type {number} */ share) =>
      Math.min(...frontier.filter((other) => other !== point).map((other) => worth(point, share) - worth(other, share)));
    const [informed] = Array.from({ length: 21 }, (_, step) => step / 20).sort((one, other) => lead(other) - lead(one));
    const isChosen = Math.abs(point.lower - (proposal?.lower ?? 0)) < 1e-6;
    return button(bothFigures(point), null, () => room.amend(() => ({ objective: "balanced", scenario: { informed } })), isChosen);
  };
  fill("trade-offs", frontier.length > 1 ? frontier.map(row) : []);
}

/** @param {Room} room */
export function showBorrowing(room) {
  const [offered, taken] = [room.borrowing.value, room.incident?.take ?? []];
  const take = (/** @type {string[]} */ cars) => () => room.amend(() => ({ take: cars }));
  /** @type {(who: string, shift: import("./types.js").Shift) => HTMLElement} */
  const told = (who, { now, then }) => make("p", {}, `${who} would go from ${bothFigures(now)} to ${bothFigures(then)}.`);
  const lines = [];
  if (offered?.take.length) {
    lines.push(told(`With ${offered.take.join(", ")}, this incident`, offered));
    lines.push(...offered.others.map((other) => told(`The one at ${other.place}, without ${other.loses.length} of them,`, other)));
    lines.push(button("Plan with these cars", null, take(offered.take)));
  } else if (taken.length) {
    lines.push(make("p", {}, `Drawing this proposal may take ${taken.join(", ")} from another incident.`));
    lines.push(button("Leave them there", null, take([])));
  }
  fill("borrowing", lines);
  part("borrowing").hidden = !lines.length;
}

/** @param {Room} room */
export function showOrders(room) {
  const { incident, run, state } = room;
  const orders = run?.orders ?? incident?.orders;
  part("orders-part").hidden = !orders;
  const alerts = Object.values(incident?.alerts ?? {}).map(({ words }) => words);
  paragraphs("alerts", [...alerts, ...(incident?.silence ? [incident.silence.words] : [])], "alert");
  if (!orders) return fill("orders", []);
  const changes = orders.rows.filter((row) => row.isChanged).length;
  say("orders-title", orders.rows.some((row) => row.isChanged !== null) ? `Orders: ${changes} changed` : "Orders");
  const line = (/** @type {OrderRow} */ { unit, place, sentence, isChanged }) => {
    const named = sentence.startsWith(`${place.slice(1)}.`, 1) ? place.length + 1 : 0;
    const [car, alert] = [incident && state?.cars.find((each) => each.call_sign === unit), incident?.alerts[unit]?.kind];
    const flags = [alert, car?.stale && "stale position", incident?.silence?.lift.includes(unit) && "can be lifted"];
    const statuses = Object.entries(CAR_BUTTONS).map(([status, words]) =>
      button(words, `${unit}: ${words}`, () => room.setCar({ call_sign: unit, status }), car?.status === status),
    );
    const words = make(
      "span",
      {},
      make("b", { className: "where" }, `${isChanged ? "CHANGED: " : ""}${sentence.slice(0, named)}`),
      sentence.slice(named),
      ...flags.map((flag) => flag && make("span", { className: "flag" }, flag)),
      car && make("span", { className: "statuses acts" }, ...statuses),
    );
    return make("li", { className: isChanged ? "is-changed" : "" }, make("b", { className: "sign" }, unit), words);
  };
  fill("orders", [...orders.rows.map(line), ...orders.footer.map((words) => make("li", { className: "rest" }, words))]);
  paragraphs(
    "orders-warnings",
    orders.warnings.filter((warning) => !alerts.includes(warning)),
    "notice",
  );
  paragraphs("orders-notes", orders.header);
}
