// @ts-check
// What the map shows: a proposal, the orders in force, a run or a sweep, with the fleet and what operators have marked.
import { marksOfVariation } from "../../report/assets/dots.js";
import { marksOfPlan, unitsOf } from "../../report/assets/scene.js";
import { ask } from "./client.js";
import { field, say } from "./elements.js";
import { fetchMap, Stage } from "./stage.js";

/** @import { Room } from "./room.js" */
/** @import { Grab } from "./stage.js" */
/** @import { Car, Closure, FoundPlace, Mark, Orders, Scene, Sketch } from "./types.js" */

export class Picture {
  /** @type {Stage | null} */
  stage = null;
  /** Whether the next plan may move the map, as it may when nobody is clicking on it. */
  wantsFit = true;
  /** Whether to show the orders in force, although there is a newer proposal. */
  prefersOrders = false;
  isDragging = false;
  /** The names of forbidden junctions. @type {Map<string, string>} */
  #names = new Map();
  /** @type {unknown[]} */
  #drawn = [];
  #wanted = "";

  /**
   * @param {Room} room
   * @param {Grab} grab
   */
  constructor(room, grab) {
    this.room = room;
    this.grab = grab;
  }

  get showsOrders() {
    const { orders, proposal } = this.room.incident ?? {};
    return Boolean(orders && (this.prefersOrders || (proposal ? proposal.issued || !proposal.plans : !this.room.sketched.value)));
  }

  /** @returns {(Sketch & Partial<Scene>) | null} */
  get scene() {
    const { run, ordered, proposed, sketched } = this.room;
    return run ?? (this.showsOrders ? ordered.value : (proposed.value ?? sketched.value));
  }

  /** The closed roads, street by street. */
  get closures() {
    /** @type {Map<string, Mark & {closures: Closure[]}>} */
    const streets = new Map();
    for (const change of this.room.scenario.changes ?? []) {
      const road = change.closed && change.road && this.stage?.roadBetween(change.road);
      if (!road) continue;
      const mark = streets.get(road.name) ?? { kind: "shut", point: road.point, title: `Closed: ${road.name}`, closures: [] };
      streets.set(road.name, { ...mark, closures: [...mark.closures, change] });
    }
    return [...streets.values()];
  }

  /** The junctions where no post may be, by the name of their crossing. */
  get forbidden() {
    /** @type {Map<string, string[]>} */
    const crossings = new Map();
    for (const junction of this.room.scenario.posts?.not_at ?? []) {
      if (!this.#names.has(junction) && this.stage) {
        this.#names.set(junction, junction);
        const found = /** @type {Promise<FoundPlace>} */ (
          ask("page/place", { query: { network: this.stage.map.network, text: junction, role: "post" } })
        );
        found.then(
          ({ place }) => this.#names.set(junction, place),
          () => {},
        );
      }
      const name = this.#names.get(junction) ?? junction;
      crossings.set(name, [...(crossings.get(name) ?? []), junction]);
    }
    return crossings;
  }

  draw() {
    const { room, stage, scene } = this;
    const { network = room.network, map: tag } = room.sweep ?? scene ?? {};
    if (!stage || network !== stage.map.network || (tag && tag !== stage.map.tag)) return this.#load(network, tag);
    if (this.isDragging) return;
    if (room.sweep) return this.#drawSweep(stage, room.sweep);
    const orders = room.run ? room.run.orders : this.showsOrders ? room.incident?.orders : null;
    const own = room.run ? [] : this.#ownMarks(stage);
    const isSettled = !room.sending && !room.proposed.isAwaited;
    const marked = JSON.stringify([own, orders?.rows], (key, value) => (key === "seen" ? null : value));
    if (!this.#isNew(scene, stage.map, marked, isSettled)) return;
    const isOnePlan = (scene?.plans?.first.length ?? 0) > 1;
    /** @type {{name: string}[]} */
    const all = isOnePlan ? unitsOf(stage.view.lines, /** @type {Scene} */ (scene), 0) : [];
    const units = all.filter(({ name }) => !orders || orders.rows.some(({ unit }) => unit === name));
    /** @type {Mark[]} */
    const solved = scene && isOnePlan ? marksOfPlan(scene, units) : (scene?.marks ?? []);
    const marks = solved.filter(({ kind }) => room.run || !["start", "crime"].includes(kind)).map((mark) => withChange(mark, orders));
    const unshown = own.filter(
      ({ kind, junction }) => kind !== "held" || !marks.some((mark) => mark.kind === kind && mark.junction === junction),
    );
    stage.draw({ scene, units, marks: [...unshown, ...marks] });
    if (!scene?.home || !isSettled) return;
    const home =
      orders && units.length > 1 ? boxAround(solved.filter(({ kind }) => ["held", "crime", "sighting"].includes(kind))) : scene.home;
    if (this.wantsFit) stage.view.goHome(home);
    Object.assign(stage.view, { home });
    this.wantsFit = false;
  }

  /** Shade where he can be, so many seconds after the crime. @param {number} seconds */
  shade(seconds) {
    const { reach, zeroSeconds = 0, secondsPerTick = 1 } = this.scene ?? {};
    if (reach) this.stage?.reach.show((seconds - zeroSeconds) / secondsPerTick);
  }

  /** Draw all again, as after a drag that was refused. */
  forget() {
    this.#drawn = [];
  }

  /** @param {unknown[]} parts */
  #isNew(...parts) {
    const isNew = parts.some((one, at) => one !== this.#drawn[at]);
    this.#drawn = parts;
    return isNew;
  }

  /**
   * @param {string} network
   * @param {string | undefined} tag
   */
  #load(network, tag) {
    const wanted = `${network} ${tag}`;
    if (!network || wanted === this.#wanted) return;
    this.#wanted = wanted;
    const show = (/** @type {Stage["map"]} */ map) => {
      if (wanted !== this.#wanted) return;
      this.stage?.show(map);
      this.stage ??= new Stage(map, this.grab);
      this.#names.clear();
      this.room.onChange();
    };
    fetchMap(network).then(show, (error) => {
      say("unreachable", error.message);
      this.#wanted = "";
    });
  }

  /**
   * @param {Stage} stage
   * @param {import("./types.js").Sweep} sweep
   */
  #drawSweep(stage, sweep) {
    const dots = sweep.variations[Number(field("variation").value)];
    if (this.#isNew(dots, stage.map)) stage.draw({ marks: marksOfVariation(sweep, dots), sweep: [sweep, dots] });
    if (this.wantsFit) stage.view.goHome(sweep.home);
    this.wantsFit = false;
  }

  /**
   * @param {Stage} stage
   * @returns {Mark[]}
   */
  #ownMarks(stage) {
    const { state, scenario, incident, id } = this.room;
    /** @type {(kind: string, junction: string, title: string, more?: Partial<Mark>) => Mark[]} */
    const at = (kind, junction, title, more) => {
      const point = stage.pointOf(junction);
      return point ? [{ kind, junction, title, point, ...more }] : [];
    };
    return [
      ...(state?.cars ?? []).flatMap((car) => {
        const doubt = doubtAbout(car, id);
        return at(doubt ? "spare" : "start", car.place, `${car.call_sign}: ${doubt || car.status}`, { text: car.call_sign, car });
      }),
      ...Object.entries(scenario.pins ?? {}).flatMap(([text, post]) => at("held", post, `${text} is pinned here`, { text })),
      ...(Array.isArray(scenario.exits) && !this.scene?.home ? scenario.exits : []).flatMap((exit) =>
        at("exit", exit, "Exit", { text: "E" }),
      ),
      ...[...this.forbidden].flatMap(([name, [junction]]) => at("forbidden", junction, `No post at ${name}`)),
      ...this.closures,
      ...(incident ? at("crime", incident.start, `Crime: ${incident.place}`) : []),
    ];
  }
}

/**
 * Say why a car is not simply at an incident's disposal, or nothing.
 * @param {Car} car
 * @param {string} incident
 */
export function doubtAbout(car, incident) {
  if (car.status === "unavailable") return car.status;
  if (car.incident && car.incident !== incident) return incident ? "at another incident" : "at an incident";
  return car.stale ? "stale position" : "";
}

/** The box around some marks, with room for their labels. @param {Mark[]} marks */
function boxAround(marks) {
  const [xs, ys] = [0, 1].map((axis) => marks.map(({ point }) => point[axis]));
  const [left, top, right, bottom] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  const room = Math.max(right - left, bottom - top) / 10;
  return [left - room, top - room, right + room, bottom + room];
}

/**
 * @param {Mark} mark
 * @param {Orders | null | undefined} orders
 */
function withChange(mark, orders) {
  return { ...mark, isChanged: orders?.rows.some(({ unit, isChanged }) => isChanged && mark.names?.includes(unit)) };
}
