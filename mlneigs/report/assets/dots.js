// The cases of a sweep, as a dot for each crime place.
import { clamp } from "./dom.js";

const POINTER_REACH = 14;

export function paintDots(context, sheet, { places, colours, spacing }, dots) {
  const pixels = clamp((0.6 * spacing * sheet.scale) / sheet.density, 1.5, 8);
  const radius = pixels * sheet.density;
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 0.7 * sheet.density });
  dots.place.forEach((place, dot) => {
    const x = (places.x[place] - sheet.left) * sheet.scale;
    const y = (places.y[place] - sheet.top) * sheet.scale;
    if (x < 0 || y < 0 || x > sheet.width || y > sheet.height) return;
    context.fillStyle = colours[dots.grade[dot]];
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    if (pixels > 3) context.stroke();
  });
}

/** The marks of a sweep, which begin with its units, without those that a variation leaves out. */
export const marksOfVariation = ({ marks }, dots) => marks.filter((mark, i) => mark.kind !== "start" || i < dots.units);

/** Name the dot nearest to a point of the screen, if one is near. */
export function describeDot(view, { places }, dots, x, y) {
  let [nearest, least] = [-1, POINTER_REACH ** 2];
  dots.place.forEach((place, dot) => {
    const [u, v] = view.toScreen(places.x[place], places.y[place]);
    const squared = (u - x) ** 2 + (v - y) ** 2;
    if (squared <= least) [nearest, least] = [dot, squared];
  });
  return nearest < 0 ? "" : `${places.names[dots.place[nearest]]}\n${dots.texts[dots.text[nearest]]}`;
}
