// What stands still on a map: the crime, the exits, the units' starts and the posts.
import { addShape, byId, place } from "./dom.js";
import { Label, crowdOfButtons } from "./labels.js";

const CERTAIN_POST_RADIUS = 13;
const MOST_SHARES = 24;
const PIN_HEIGHT = 19;
const ONE_NAME_PIXELS = 70; // A start that is nearer to its post needs no name of its own.
const LAYERS = { post: "posts", held: "held", start: "starts", spare: "starts", crime: "origin", sighting: "origin" };
/** The kinds that have words beside them, in the order in which they choose a side. */
const LABELLED = ["held", "miss", "post", "start", "spare"];

const isPin = (mark) => mark.kind.endsWith("exit") && !mark.isMinor;

function radiusOf(mark) {
  if (mark.kind === "post") return Math.max(3.5, CERTAIN_POST_RADIUS * Math.sqrt(mark.probability));
  return mark.isMinor ? 4 : ({ start: 7, spare: 7, held: 8 }[mark.kind] ?? 14);
}

export class Marks {
  shown = [];
  #labelled = [];

  constructor(view) {
    this.view = view;
    view.watch(() => this.#arrange());
  }

  /** Show these marks in place of the present ones. */
  set(marks) {
    for (const mark of this.shown) for (const part of [mark.element, mark.label]) part?.remove();
    this.shown = marks.map((mark) => ({ ...mark, element: drawMark(mark) }));
    const withText = (kind) => this.shown.filter((mark) => mark.kind === kind && mark.text);
    this.#labelled = LABELLED.flatMap((kind) => withText(kind).slice(0, kind === "post" ? MOST_SHARES : Infinity));
    for (const mark of this.#labelled) {
      mark.label = new Label(mark.text, mark.isChanged ? "changed" : mark.kind, mark.kind === "held");
    }
    this.#arrange();
  }

  move(mark, point) {
    mark.point = point;
    this.#arrange();
  }

  /** The marks at a point of the screen, nearest first. */
  at(x, y, reach = 14) {
    const away = (mark) => Math.hypot(...this.#centreOf(mark).map((value, axis) => value - [x, y][axis]));
    return this.shown.filter((mark) => away(mark) <= Math.max(reach, radiusOf(mark))).sort((a, b) => away(a) - away(b));
  }

  describe(x, y) {
    return this.at(x, y).slice(0, 6).map((mark) => mark.title).filter(Boolean).join("\n");
  }

  #centreOf(mark) {
    const [x, y] = this.view.toScreen(...mark.point);
    return [x, isPin(mark) ? y - PIN_HEIGHT : y];
  }

  #isBesideItsPost({ kind, text, point: [x, y] }) {
    const post = kind === "start" && this.#labelled.find((mark) => mark.names?.includes(text));
    return post && Math.hypot(post.point[0] - x, post.point[1] - y) * this.view.scale < ONE_NAME_PIXELS;
  }

  /** Labels lean away from the crime, so that the inside of a cordon stays clear. */
  #arrange() {
    const { view } = this;
    const crowd = crowdOfButtons(view);
    for (const mark of this.shown) {
      place(mark.element, view, mark.point);
      if (radiusOf(mark) > 6) crowd.take(...this.#centreOf(mark), 0.75 * radiusOf(mark), 0.75 * radiusOf(mark));
    }
    const origin = this.shown.findLast((mark) => LAYERS[mark.kind] === "origin")?.point;
    for (const mark of this.#labelled) {
      const angle = origin ? Math.atan2(mark.point[1] - origin[1], mark.point[0] - origin[0]) : 0;
      if (this.#isBesideItsPost(mark)) mark.label.reveal(false);
      else mark.label.put(view, crowd, view.toScreen(...mark.point), Math.max(radiusOf(mark), 6) + 3, angle);
    }
  }
}

function drawMark(mark) {
  const layer = byId(LAYERS[mark.kind] ?? (mark.isMinor ? "posts" : "pins"));
  const group = addShape(layer, "g", { class: mark.isChanged ? `${mark.kind} changed` : mark.kind });
  if (mark.kind === "post") addShape(group, "circle", { r: radiusOf(mark) });
  else addShape(group, "use", { href: `#${mark.isMinor ? "minor-" : ""}${mark.kind}-symbol` });
  if (isPin(mark)) addShape(group, "text", { y: -PIN_HEIGHT }, mark.text);
  return group;
}
