// Which part of the map is on the screen.
import { clamp } from "./dom.js";

const PADDING = 24;
const HEADROOM = 36; // For the pins of exits and, on a phone, the zoom buttons.
const LONGEST_TYPICAL_ROAD = 600;

export class View {
  x = 0;
  y = 0;
  /** Pixels per map unit. */
  scale = 1;
  width = 0;
  height = 0;
  #listeners = [];
  #isAtHome = true;
  #isPending = false;

  /** `home` is the box [left, top, right, bottom] shown at first. */
  constructor(element, lines, home) {
    Object.assign(this, { element, lines, home });
    this.#measure();
    new ResizeObserver(() => this.#measure()).observe(element);
  }

  /** Call `listener` now, and at most once a frame when the view changes. */
  watch(listener) {
    this.#listeners.push(listener);
    listener();
  }

  toScreen(x, y) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  toMap(x, y) {
    return [(x - this.width / 2) / this.scale + this.x, (y - this.height / 2) / this.scale + this.y];
  }

  /** The position of a pointer event on the screen. */
  pointer(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  goHome(home = this.home) {
    this.home = home;
    const [left, top, right, bottom] = this.home;
    const scale = this.#scaleFitting(this.home);
    this.#show((left + right) / 2, (top + bottom - HEADROOM / scale) / 2, scale);
    this.#isAtHome = true;
  }

  /** Measure and go home at once, as printing needs: it waits for no frame. */
  refit() {
    this.#measure();
    this.goHome();
    for (const listener of this.#listeners) listener();
  }

  centreOn(x, y) {
    this.#show(x, y, Math.max(this.scale, 40 / this.lines.typical));
  }

  pan(dx, dy) {
    this.#show(this.x - dx / this.scale, this.y - dy / this.scale, this.scale);
  }

  /** Zoom by `factor`, keeping the screen point [x, y] still. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const least = this.#scaleFitting(this.lines.box) / 2;
    const scale = clamp(this.scale * factor, least, Math.max(8 * least, LONGEST_TYPICAL_ROAD / this.lines.typical));
    const shift = 1 / this.scale - 1 / scale;
    this.#show(this.x + (x - this.width / 2) * shift, this.y + (y - this.height / 2) * shift, scale);
  }

  #scaleFitting([left, top, right, bottom]) {
    const fit = (pixels, span) => Math.max(pixels - 2 * PADDING, 1) / Math.max(span, 2 * this.lines.typical);
    return Math.min(fit(this.width, right - left), fit(this.height - HEADROOM, bottom - top));
  }

  #measure() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (width === this.width && height === this.height) return;
    Object.assign(this, { width, height });
    if (this.#isAtHome) this.goHome();
    else this.pan(0, 0);
  }

  #show(x, y, scale) {
    const [left, top, right, bottom] = this.lines.box;
    Object.assign(this, { x: clamp(x, left, right), y: clamp(y, top, bottom), scale });
    this.#isAtHome = false;
    if (this.#isPending) return;
    this.#isPending = true;
    requestAnimationFrame(() => {
      this.#isPending = false;
      for (const listener of this.#listeners) listener();
    });
  }
}
