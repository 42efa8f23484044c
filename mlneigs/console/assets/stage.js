// @ts-check
// The console's map: one network's roads, what is drawn on them, and what lies under a click.
import { Chase } from "../../report/assets/chase.js";
import { unpackAll } from "../../report/assets/data.js";
import { describeDot, paintDots } from "../../report/assets/dots.js";
import { Lines } from "../../report/assets/lines.js";
import { addTip, openMap } from "../../report/assets/map.js";
import { Marks } from "../../report/assets/marks.js";
import { Reach } from "../../report/assets/reach.js";
import { drawOutlines } from "../../report/assets/scene.js";
import { addSheet } from "../../report/assets/sheet.js";
import { send } from "./client.js";
import { part } from "./elements.js";

/** @import { View } from "../../report/assets/view.js" */
/** @import { MapData, Mark, Point, Scene, Sweep } from "./types.js" */
/** @typedef {(point: Point) => {tap: (point: Point) => void, drag: ((to: Point, isDropped: boolean) => void) | null}} Grab */

/** @param {number} degrees */
const wrapped = (degrees) => ((degrees + 540) % 360) - 180;

/** @param {string} network */
export async function fetchMap(network) {
  const response = await send("page/map", { query: { network } });
  /** @type {MapData} */
  const data = await unpackAll(await response.json());
  return { network, tag: response.headers.get("Map-Tag"), data, rows: new Map(data.junctions.ids.map((id, row) => [id, row])) };
}

export class Stage {
  /** @type {[Sweep, object] | null} */
  #sweep = null;
  /** @type {object | null | undefined} */
  #shaded = null;

  /**
   * @param {Awaited<ReturnType<typeof fetchMap>>} map
   * @param {Grab} grab As in `steer`.
   */
  constructor(map, grab) {
    this.map = map;
    const view = /** @type {View & {lines: Lines & {closed: Int32Array}}} */ (openMap(map.data, grab).view);
    this.view = view;
    this.marks = new Marks(view);
    this.reach = new Reach(view);
    this.chase = new Chase(view);
    /** @type {(context: CanvasRenderingContext2D, sheet: object) => unknown} */
    const paint = (context, sheet) => this.#sweep && paintDots(context, sheet, .../** @type {[any, object]} */ (this.#sweep));
    this.repaintDots = addSheet(view, part("dots"), paint);
    /** @type {(x: number, y: number) => string} */
    const describe = (x, y) => `${this.#sweep ? describeDot(view, ...this.#sweep, x, y) : ""}\n${this.marks.describe(x, y)}`.trim();
    addTip(view, describe);
    this.show(map);
  }

  /** @param {Stage["map"]} map */
  show(map) {
    const isSame = map.network === this.map.network;
    if (map !== this.map) Object.assign(this.view, { lines: new Lines(map.data.lines) });
    this.map = map;
    if (isSame) this.view.pan(0, 0);
    else this.view.goHome(map.data.home);
    document.querySelector(".credit")?.replaceChildren(map.data.caption);
  }

  /**
   * `units` are those whose drives are drawn, and `sweep` is a sweep with the dots of one variation.
   * @param {{scene?: Partial<Scene> | null, marks: Mark[], units?: object[], sweep?: [Sweep, object] | null}} picture
   */
  draw({ scene = null, marks, units = [], sweep = null }) {
    drawOutlines(/** @type {any} */ (scene ?? {}));
    this.marks.set(marks);
    this.chase.choose(units, null);
    if (this.#shaded !== scene?.reach) this.reach.set(scene?.reach);
    const hasOtherDots = this.#sweep?.[1] !== sweep?.[1];
    [this.#shaded, this.#sweep] = [scene?.reach, sweep];
    if (hasOtherDots) this.repaintDots();
    const closed = scene?.closed ?? this.map.data.lines.closed;
    if (String(closed) !== String(this.view.lines.closed)) {
      this.view.lines.closed = closed;
      this.view.pan(0, 0);
    }
    const kinds = new Set([
      ...marks.flatMap((mark) => [mark.kind, mark.isChanged && "changed"]),
      scene?.cordon?.length && (scene.isSeal ? "cordon" : "partial"),
      scene?.ring?.length && "exit-ring",
      units.length && "drive",
      scene?.reach && "reach",
      this.map.data.lines.rank.includes(-1) && "faint",
    ]);
    for (const key of part("legend").querySelectorAll("li")) key.hidden = !kinds.has(key.className.slice(4));
  }

  /**
   * The point of a junction or of "lat,lon". Undefined for a junction that an edit has removed.
   * @param {string} place
   * @returns {Point | undefined}
   */
  pointOf(place) {
    const { junctions, globe } = this.map.data;
    const row = this.map.rows.get(place) ?? this.map.rows.get(String(place).replace(/ #out$/, ""));
    if (row !== undefined) return [junctions.x[row], junctions.y[row]];
    const [lat, lon] = String(place).split(",").map(Number);
    if (!globe || Number.isNaN(lat + lon)) return undefined;
    return [globe.point[0] + wrapped(lon - globe.lon) * globe.degree[0], globe.point[1] + (lat - globe.lat) * globe.degree[1]];
  }

  /**
   * The place of a crime or a car at a point of the map. Street rules take it as it is, and map rules a junction.
   * @param {Point} point
   * @param {string} rules
   */
  placeAt(point, rules) {
    const { globe } = this.map.data;
    if (!globe || rules !== "street") return this.junctionAt(point, "joined");
    const [east, north] = point.map((at, axis) => (at - globe.point[axis]) / globe.degree[axis]);
    return `${(globe.lat + north).toFixed(6)},${wrapped(globe.lon + east).toFixed(6)}`;
  }

  /**
   * The junction nearest to a point of the map, of those of one kind.
   * @param {Point} point
   * @param {"lawful" | "joined"} kind
   */
  junctionAt([u, v], kind) {
    const { x, y, ids, [kind]: isOfKind } = this.map.data.junctions;
    let [nearest, least] = [0, Infinity];
    for (let row = 0; row < ids.length; row++) {
      const squared = (x[row] - u) ** 2 + (y[row] - v) ** 2;
      if (squared < least && isOfKind[row]) [nearest, least] = [row, squared];
    }
    return ids[nearest];
  }

  /**
   * The ends of the road nearest to a point of the map.
   * @param {Point} point
   */
  roadAt([u, v]) {
    const { x, y, first, own, tail, head } = this.map.data.lines;
    let [nearest, least] = [0, Infinity];
    for (let line = 0; line < own; line++) {
      for (let i = first[line]; i < first[line + 1] - 1; i++) {
        const [dx, dy] = [x[i + 1] - x[i], y[i + 1] - y[i]];
        const share = Math.min(1, Math.max(0, ((u - x[i]) * dx + (v - y[i]) * dy) / (dx * dx + dy * dy || 1)));
        const squared = (x[i] + share * dx - u) ** 2 + (y[i] + share * dy - v) ** 2;
        if (squared < least) [nearest, least] = [line, squared];
      }
    }
    return [tail, head].map((rows) => this.map.data.junctions.ids[rows[nearest]]);
  }

  /**
   * The name of the road between two junctions, and a point in its middle.
   * @param {string[]} ends
   * @returns {{name: string, point: Point} | undefined}
   */
  roadBetween(ends) {
    const { x, y, first, tail, head, name, names } = this.map.data.lines;
    const [one, other] = ends.map((end) => this.map.rows.get(end));
    const line = tail.findIndex((row, at) => (row === one && head[at] === other) || (row === other && head[at] === one));
    if (line < 0) return undefined;
    const middle = (first[line] + first[line + 1] - 1) / 2;
    const [before, after] = [Math.floor(middle), Math.ceil(middle)];
    return { name: names[name[line]] || "a road without a name", point: [(x[before] + x[after]) / 2, (y[before] + y[after]) / 2] };
  }
}
