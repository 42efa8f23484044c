// What the user has said of an incident, as a scenario and as marks.
import { byId } from "../../report/assets/dom.js";

export class Incident {
  /** It and each car's start are a place: as it was `given`, the junction or "lat,lon" where it is `shown`, and any `heading`. */
  crime = null;
  /** Each has a name and a start, and perhaps a speed, a delay, a post and `isDown`. */
  cars = [];
  /** What was said of the table that the cars came from. */
  warnings = [];
  /** Blocks, each with its name, the point that was clicked, and its changes under either rules. */
  closed = new Map();
  /** The name and the junctions of each crossing where no post may be, by the junction that was clicked. */
  forbidden = new Map();
  exits = new Set();

  get freeCars() {
    return this.cars.filter((car) => !car.isDown);
  }

  /** What must be given before there is something to solve. */
  get lack() {
    if (this.crime === null) return "Click the crime on the map, or search for it.";
    if (!this.freeCars.length) return "Add cars: click on the map, or load a table.";
    return byId("exits").value === "marked" && !this.exits.size ? "Mark the exits on the map." : "";
  }

  addCar(start) {
    let number = this.cars.length + 1;
    while (this.cars.some((car) => car.name === `Car ${number}`)) number++;
    this.cars.push({ name: `Car ${number}`, start });
  }

  scenario(network) {
    const number = (id) => Number(byId(id).value);
    const exits = { auto: { radius_m: "auto" }, ring: { radius_m: number("radius") }, boundary: "boundary", marked: [...this.exits] };
    const rules = byId("rules").value;
    const forbidden = [...this.forbidden].flatMap(([junction, { crossing }]) => (rules === "street" ? junction : crossing));
    return {
      network,
      rules,
      margin: number("margin-percent") ? `${number("margin")}s+${number("margin-percent")}%` : number("margin"),
      traffic: byId("traffic").value || undefined,
      exits: exits[byId("exits").value],
      posts: forbidden.length ? { not_at: forbidden } : undefined,
      attacker: { start: this.crime?.given, speed: number("his-speed") },
      units: this.freeCars.map(({ name, start, speed, delay, post }) => {
        return { name, start: start.given, heading: start.heading ?? undefined, delay, post, speed: speed ?? number("car-speed") };
      }),
      changes: [...this.closed.values()].flatMap((block) => block[rules]),
    };
  }

  /** `held` are the posts that an answer shows under call signs already. */
  marks(stage, held) {
    const at = (kind, junction, title, more) => ({ kind, junction, title, point: stage.pointOf(junction), ...more });
    const pinned = this.freeCars.filter((car) => car.post && !held.some((mark) => mark.junction === car.post));
    const exits = byId("exits").value === "marked" ? [...this.exits] : [];
    return [
      ...this.cars.map((car) => at(car.isDown ? "spare" : "start", car.start.shown, car.name, { text: car.name, car })),
      ...pinned.map((car) => at("held", car.post, `${car.name} is pinned here`, { text: car.name })),
      ...exits.map((junction) => at("exit", junction, "Exit", { text: "E" })),
      ...[...this.forbidden].map(([junction, { name }]) => at("forbidden", junction, `No post at ${name}`)),
      ...[...this.closed.values()].map((road) => ({ kind: "shut", point: road.point, title: `Closed: ${road.name}`, road })),
      at("crime", this.crime?.shown, "Crime"),
    ].filter((mark) => mark.point);
  }
}
