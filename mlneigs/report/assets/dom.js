// Small helpers for the document.

export const byId = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** A colour of the palette. */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Add an SVG element to `parent`. Text is only ever set as text. */
export function addShape(parent, tag, attributes = {}, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

/** Keep `element` over the map point `point` in the present view. */
export function place(element, view, point) {
  const [x, y] = view.toScreen(...point);
  element.setAttribute("transform", `translate(${x.toFixed(2)} ${y.toFixed(2)})`);
}

/** Remembers boxes on the screen, so that labels do not cover each other. */
export class Crowd {
  boxes = [];

  take(x, y, halfWidth, halfHeight) {
    this.boxes.push([x, y, halfWidth, halfHeight]);
  }

  takeIfFree(x, y, halfWidth, halfHeight) {
    const hits = ([u, v, width, height]) => Math.abs(u - x) < width + halfWidth && Math.abs(v - y) < height + halfHeight;
    if (this.boxes.some(hits)) return false;
    this.take(x, y, halfWidth, halfHeight);
    return true;
  }
}
