// Words beside marks, each on a free side of its mark.
import { Crowd, addShape, byId } from "./dom.js";

const LONGEST_LABEL = 18;
const TURNS = [0, 1, -1, 2, -2, 3, -3, 4].map((eighth) => (eighth * Math.PI) / 4);
const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** A tag is a call sign on a plate, and is always shown. Other labels are hidden where there is no room. */
export class Label {
  constructor(text, kind, isTag) {
    const letters = [...text];
    const shown = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : text;
    const size = isTag && innerWidth > 600 ? 14 : 12;
    ruler.font = `700 ${size}px system-ui, sans-serif`;
    this.isTag = isTag;
    this.halfWidth = ruler.measureText(shown).width / 2 + (isTag ? size - 8 : 1);
    this.halfHeight = isTag ? size - 3 : 7;
    this.element = addShape(byId("labels"), "g", { class: `${isTag ? "tag" : "label"} of-${kind}` });
    if (isTag) {
      this.leader = addShape(byId("leaders"), "line");
      const box = { x: -this.halfWidth, y: -this.halfHeight, width: 2 * this.halfWidth, height: 2 * this.halfHeight, rx: 5 };
      addShape(this.element, "rect", box);
    }
    addShape(this.element, "text", { "font-size": size }, shown);
  }

  /** Stand `gap` pixels from the point (x, y), if possible in the direction `angle`. */
  put(view, crowd, [x, y], gap, angle) {
    const { halfWidth, halfHeight } = this;
    const spots = (this.isTag ? [0, 18, 40, 66] : [0]).flatMap((further) =>
      TURNS.map((turn) => {
        const [dx, dy] = [Math.cos(angle + turn), Math.sin(angle + turn)];
        const reach = gap + further + Math.min(halfWidth / Math.abs(dx), halfHeight / Math.abs(dy));
        return [x + dx * reach, y + dy * reach];
      }),
    );
    const fits = ([u, v]) => u > halfWidth && u < view.width - halfWidth && v > halfHeight && v < view.height - halfHeight;
    const isInView = x > 0 && y > 0 && x < view.width && y < view.height;
    const free = isInView && spots.find((spot) => fits(spot) && crowd.takeIfFree(...spot, halfWidth, halfHeight));
    const spot = free || (isInView && this.isTag && (spots.find(fits) ?? spots[0]));
    this.reveal(Boolean(spot));
    if (!spot) return;
    this.element.setAttribute("transform", `translate(${spot[0].toFixed(1)} ${spot[1].toFixed(1)})`);
    for (const [name, value] of Object.entries({ x1: x, y1: y, x2: spot[0], y2: spot[1] })) this.leader?.setAttribute(name, value);
  }

  reveal(isShown) {
    for (const part of [this.element, this.leader]) part?.setAttribute("visibility", isShown ? "visible" : "hidden");
  }

  remove() {
    for (const part of [this.element, this.leader]) part?.remove();
  }
}

/** The parts of the screen that buttons cover. */
export function crowdOfButtons(view) {
  const [crowd, map] = [new Crowd(), view.element.getBoundingClientRect()];
  for (const cover of document.querySelectorAll(".frame .cover")) {
    const { left, top, width, height } = cover.getBoundingClientRect();
    if (width) crowd.take(left - map.left + width / 2, top - map.top + height / 2, width / 2, height / 2);
  }
  return crowd;
}
