// What moves on the map of a run: the units of one plan, and the offender on one route.
import { addShape, byId, place } from "./dom.js";
import { Track } from "./tracks.js";

export class Chase {
  units = [];
  offender = null;
  /** The first meeting of a unit and the offender, if there is one. */
  capture = null;
  tick = 0;

  constructor(view, lines, data) {
    Object.assign(this, { view, lines, data });
    view.watch(() => {
      const [x, y] = view.toScreen(0, 0);
      byId("paths").setAttribute("transform", `translate(${x} ${y}) scale(${view.scale})`);
      this.show(this.tick);
    });
  }

  /** Follow a plan, and a route unless that is null. */
  choose(plan, route) {
    const { lines, data } = this;
    byId("paths").replaceChildren();
    byId("drivers").replaceChildren();
    this.offender = route === null ? null : this.#addDriver("offender", new Track(lines, data.routes, route), "");
    this.units = data.unitNames
      .map((name, unit) => ({ name, unit, track: new Track(lines, data.plans, plan * data.unitNames.length + unit) }))
      .filter(({ track }) => track.stays.length)
      .map(({ name, unit, track }) => ({ name, ...this.#addDriver("unit", track, unit + 1) }));
    this.capture = this.#firstMeeting();
    this.show(this.tick);
  }

  show(tick) {
    this.tick = tick;
    for (const { track, element } of this.units) {
      place(element, this.view, track.pointAt(tick));
      element.classList.toggle("absent", tick < track.stays[0].tickIn);
    }
    if (!this.offender) return;
    const end = this.capture?.tick ?? Infinity;
    place(this.offender.element, this.view, this.offender.track.pointAt(Math.min(tick, end)));
    this.offender.element.classList.toggle("caught", tick >= end);
  }

  #addDriver(kind, track, label) {
    for (const part of ["casing", kind]) addShape(byId("paths"), "path", { class: part, d: track.outline });
    const element = addShape(byId("drivers"), "g", { class: kind });
    if (kind === "offender") addShape(element, "circle", { class: "ring", r: 19 });
    addShape(element, "use", { href: `#${kind}-symbol` });
    addShape(element, "text", {}, label);
    return { track, element };
  }

  #firstMeeting() {
    for (const { junction, tickIn } of this.offender?.track.stays ?? []) {
      const unit = this.units.find(({ track }) => track.isAt(junction, tickIn));
      if (unit) return { name: unit.name, tick: tickIn };
    }
    return null;
  }
}
