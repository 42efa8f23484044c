// Where the offender can be. For each view the roads are stamped once onto a grid of cells, each with the tick from
// which he can be there and the tick until which he can still escape. A new tick then costs one pass over the cells.
import { byId, clamp, colour } from "./dom.js";
import { addSheet } from "./sheet.js";

const CELLS_PER_PIXEL = 0.6;

export class Reach {
  #roads = null;
  #now = 0;
  #draw = () => {};
  #repaint;

  constructor(view) {
    this.#repaint = addSheet(view, byId("reach"), (...onto) => this.#paint(view.lines, ...onto), () => CELLS_PER_PIXEL);
  }

  /** Shade these roads, or none. */
  set(roads) {
    this.#roads = roads;
    this.#repaint();
  }

  show(tick) {
    this.#now = tick;
    this.#draw();
  }

  #paint(lines, context, sheet) {
    const roads = this.#roads;
    this.#draw = () => {};
    if (!roads) return;
    const [open, late] = ["reach", "late"].map((name) => pixelOf(colour(name)));
    const cells = new Cells(sheet, clamp(Math.sqrt(lines.typical * sheet.scale) / 1.4, 1.4, 4.5));
    for (let road = 0; road < roads.step.length; road++) stampRoad(cells, sheet, lines, roads, road);
    const image = context.createImageData(sheet.width, sheet.height);
    const pixels = new Uint32Array(image.data.buffer);
    this.#draw = () => {
      const [{ from, until, opacity }, now] = [cells, this.#now];
      for (const cell of cells.used) {
        pixels[cell] = now < from[cell] ? 0 : (now < until[cell] ? open : late) | (opacity[cell] << 24);
      }
      context.putImageData(image, 0, 0);
    };
    this.#draw();
  }
}

/** "#rrggbb" as the low three bytes of a pixel. */
function pixelOf(hex) {
  const rgb = parseInt(hex.trim().slice(1), 16);
  return (rgb >> 16) | (rgb & 0xff00) | ((rgb & 0xff) << 16);
}

function stampRoad(cells, sheet, lines, { step, earliest, ticks, latest }, road) {
  const line = Math.abs(step[road]) - 1;
  if (!lines.isOn(sheet, line)) return;
  const { x, y, first } = lines;
  const { left, top, scale } = sheet;
  const slack = latest[road] - ticks[road] - earliest[road];
  const pace = (Math.sign(step[road]) * ticks[road]) / (lines.lengths[line] || 1);
  let tick = earliest[road] + (step[road] > 0 ? 0 : ticks[road]);
  for (let i = first[line]; i < first[line + 1] - 1; i++) {
    const dx = x[i + 1] - x[i];
    const dy = y[i + 1] - y[i];
    const duration = Math.sqrt(dx * dx + dy * dy) * pace;
    cells.stampSegment((x[i] - left) * scale, (y[i] - top) * scale, dx * scale, dy * scale, tick, duration, slack);
    tick += duration;
  }
}

class Cells {
  used = [];

  constructor({ width, height }, radius) {
    Object.assign(this, { width, height, radius });
    this.from = new Float32Array(width * height).fill(Infinity);
    this.until = new Float32Array(width * height).fill(-Infinity);
    this.opacity = new Uint8Array(width * height);
  }

  /** The offender can pass (x, y) at `tick` and (x + dx, y + dy) `duration` later, with `slack` ticks to spare. */
  stampSegment(x, y, dx, dy, tick, duration, slack) {
    const count = Math.ceil(Math.sqrt(dx * dx + dy * dy) + 1e-9);
    for (let i = 0; i < count; i++) {
      const share = (i + 0.5) / count;
      const from = tick + share * duration;
      this.#stamp(x + share * dx - 0.5, y + share * dy - 0.5, from, slack < 0 ? -1 : from + slack + 1);
    }
  }

  #stamp(x, y, from, until) {
    const { radius, width } = this;
    const lastColumn = Math.min(width - 1, x + radius);
    const lastRow = Math.min(this.height - 1, y + radius);
    for (let row = Math.max(0, Math.ceil(y - radius)); row <= lastRow; row++) {
      for (let column = Math.max(0, Math.ceil(x - radius)); column <= lastColumn; column++) {
        const opacity = Math.min(255, 255 * (radius - Math.sqrt((column - x) ** 2 + (row - y) ** 2)));
        if (opacity < 1) continue;
        const cell = row * width + column;
        if (!this.opacity[cell]) this.used.push(cell);
        if (opacity > this.opacity[cell]) this.opacity[cell] = opacity;
        if (from < this.from[cell]) this.from[cell] = from;
        if (until > this.until[cell]) this.until[cell] = until;
      }
    }
  }
}
