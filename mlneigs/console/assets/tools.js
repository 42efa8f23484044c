// @ts-check
// What a click, a drag, Enter or a search does on the map.
import { ask } from "./client.js";
import { action, checked, field, on, part, say } from "./elements.js";

/** @import { Picture } from "./picture.js" */
/** @import { Room } from "./room.js" */
/** @import { Grab, Stage } from "./stage.js" */
/** @import { Block, Closure, FoundPlace, Mark, Point, Scenario } from "./types.js" */

const HINTS = {
  look: "Drag to pan. If he is seen, choose Sighting.",
  crime: "Click the crime, or search for it.",
  car: "Click to add a car. Drag one to move it, and click one to stand it down.",
  close: "Click a road to close its block to both sides, and again to open it.",
  forbid: "Click a crossing where no post may be, and again to allow it.",
  pin: "Click a car, and then the post that it must hold.",
  exit: "Click the junctions by which he would be gone.",
  sighting: "Click where he was seen, or search for it.",
};
/** @typedef {keyof typeof HINTS} Tool */
/** @type {Partial<Record<Tool, string>>} */
const ROLES = { car: "unit", forbid: "post", pin: "post", exit: "exit" };
const FINGER = matchMedia("(pointer: coarse)").matches ? 22 : 13;
const DOUBLE_CLICK_MS = 400;

export class Tools {
  /** @type {Tool} */
  tool = "crime";
  /** The call sign of the car that the next click moves or pins. */
  car = "";
  #lastTap = { at: -Infinity, x: 0, y: 0 };
  #added = 0;

  /**
   * @param {Room} room
   * @param {() => Picture} picture
   */
  constructor(room, picture) {
    this.room = room;
    this.picture = picture;
    on("tools", "change", ({ target }) => {
      if (target instanceof HTMLInputElement && target.name === "tool") this.choose(/** @type {Tool} */ (target.value));
    });
    on("search", "submit", (event) => {
      event.preventDefault();
      return this.#search();
    });
    part("map").addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.#tap([this.#stage.view.width / 2, this.#stage.view.height / 2]);
      if (key === "Escape") this.choose(this.tool === "sighting" ? "look" : this.tool);
    });
  }

  get #stage() {
    const { stage } = this.picture();
    if (!stage) throw new Error("The map is still being read. Try again in a moment.");
    return stage;
  }

  get #rules() {
    return this.room.scenario.rules ?? "street";
  }

  get #mayChange() {
    return ["new", "open"].includes(this.room.mode) && this.room.state?.me.role === "dispatcher";
  }

  /** @param {Tool} tool */
  choose(tool, car = "") {
    [this.tool, this.car, field(`tool-${tool}`).checked, document.body.dataset.tool] = [tool, car, true, tool];
    part("seen").hidden = tool !== "sighting";
    say("hint", car ? `Click ${tool === "pin" ? "the post of" : "the new place of"} ${car}, or search for it.` : HINTS[tool]);
  }

  /** A car or the crime can be dragged with its own tool, so that panning never moves one. @type {Grab} */
  grab = (point) => {
    const [stage, picture] = [this.#stage, this.picture()];
    /** @type {Mark[]} */
    const marks = this.#mayChange ? stage.marks.at(...point, FINGER) : [];
    const mark = marks.find(({ car, kind }) => (car ? "car" : kind) === this.tool && (car || kind === "crime"));
    const drag = action(async (/** @type {Point} */ to, /** @type {boolean} */ isDropped) => {
      const there = /** @type {Point} */ (stage.view.toMap(...to));
      stage.marks.move(mark, there);
      picture.isDragging = !isDropped;
      if (!isDropped) return;
      const place = stage.placeAt(there, this.#rules);
      picture.forget();
      await (mark?.car ? this.room.setCar({ call_sign: mark.car.call_sign, place }) : this.room.amend(() => ({ crime: place })));
    });
    return { tap: this.#click, drag: mark ? drag : null };
  };

  /** The second click of a double one does nothing. @param {Point} screen */
  #click = ([x, y]) => {
    const [last, at] = [this.#lastTap, performance.now()];
    this.#lastTap = { at, x, y };
    if (at - last.at > DOUBLE_CLICK_MS || Math.hypot(x - last.x, y - last.y) > FINGER / 2) this.#tap([x, y]);
  };

  #tap = action((/** @type {Point} */ screen) => {
    const stage = this.#stage;
    const point = /** @type {Point} */ (stage.view.toMap(...screen));
    const isExact = ["crime", "car", "sighting"].includes(this.tool);
    return this.#use(
      isExact ? stage.placeAt(point, this.#rules) : stage.junctionAt(point, "lawful"),
      point,
      stage.marks.at(...screen, FINGER),
    );
  });

  /**
   * @param {string} text
   * @param {string} role
   * @returns {Promise<FoundPlace>}
   */
  #find(text, role) {
    return ask("page/place", { query: { network: this.#stage.map.network, rules: this.#rules, text, role } });
  }

  async #search() {
    const [stage, text] = [this.#stage, field("place").value.trim()];
    if (!text) return;
    const { junction, place: name } = await this.#find(text, ROLES[this.tool] ?? "crime");
    const point = stage.pointOf(junction);
    if (!point) throw new Error(`${name} is not on this map, which has changed. Reload the page.`);
    field("place").value = "";
    stage.view.centreOn(...point);
    if (this.tool === "close") return say("hint", `This is ${name}. Click the road, or press Enter on the map.`);
    this.picture().wantsFit = ["crime", "sighting"].includes(this.tool);
    await this.#use(ROLES[this.tool] ? junction : text, point, []);
    part("hint").prepend(`Found ${name}. `);
  }

  /**
   * Use the tool on a place.
   * @param {string} place
   * @param {Point} point
   * @param {Mark[]} marks Those under the pointer.
   */
  async #use(place, point, marks) {
    const { room, tool, car: chosen } = this;
    const car = marks.find((mark) => mark.car)?.car;
    const marked = (/** @type {string[]} */ ...kinds) => marks.find(({ kind }) => kinds.includes(kind))?.junction ?? place;
    /** @param {(now: Scenario) => Scenario | Promise<Scenario>} change */
    const amend = (change) => room.amend(async () => ({ scenario: await change(room.scenario) }));
    this.choose(tool, tool === "pin" && !chosen ? car?.call_sign : "");
    if (!this.#mayChange) return;
    switch (tool) {
      case "crime":
        return room.amend(() => ({ crime: place }));
      case "sighting":
        return this.#sight(place);
      case "car":
        if (car && !chosen)
          return room.setCar({ call_sign: car.call_sign, status: car.status === "unavailable" ? "available" : "unavailable" });
        return room.setCar({ call_sign: chosen || this.#newCallSign(), place });
      case "pin":
        return chosen && amend(({ pins }) => ({ pins: { ...pins, [chosen]: marked("post", "held") } }));
      case "exit":
        return amend(({ exits }) => {
          const listed = Array.isArray(exits) ? exits : [];
          const others = listed.filter((exit) => exit !== marked("exit", "open-exit"));
          return { exits: others.length === listed.length ? [...listed, place] : others.length ? others : null };
        });
      case "forbid":
        return amend(async ({ posts }) => {
          const [{ crossing }, before] = [await this.#find(marked("forbidden", "post", "held"), "post"), posts?.not_at ?? []];
          const others = before.filter((junction) => !crossing.includes(junction));
          return { posts: { ...posts, not_at: others.length < before.length ? others : [...before, ...crossing] } };
        });
      case "close":
        return amend(async ({ changes = [] }) => {
          const block = marks.find((mark) => mark.closures)?.closures ?? (await this.#blockAt(point));
          const others = without(changes, block);
          return { changes: others.length < changes.length ? others : [...changes, ...block] };
        });
    }
  }

  /** @param {string} seen */
  async #sight(seen) {
    await this.room.add("sighting", { seen, ago: Number(checked("seen-ago")), heading: field("heading").value || undefined });
    [field("seen-ago").value, field("heading").value] = ["0", ""];
    Object.assign(this.picture(), { wantsFit: true, prefersOrders: false });
    this.choose("look");
  }

  /** @param {Point} point */
  async #blockAt(point) {
    const [tail, head] = this.#stage.roadAt(point);
    /** @type {Block} */
    const block = await ask("page/block", { query: { network: this.#stage.map.network, tail, head } });
    return block[this.#rules];
  }

  /** Clicks that follow each other closely must not be given one name. */
  #newCallSign() {
    if (!this.room.sending) this.#added = 0;
    do this.#added++;
    while (this.room.state?.cars.some((car) => car.call_sign === `Car ${this.#added}`));
    return `Car ${this.#added}`;
  }
}

/**
 * @param {Closure[]} changes
 * @param {Closure[]} gone
 */
export function without(changes, gone) {
  const ends = (/** @type {Closure} */ { road }) => String(road?.toSorted());
  return changes.filter((change) => !gone.some((other) => ends(other) === ends(change)));
}
