// The cases of a sweep, as a dot for each crime place.
import { Crowd, clamp } from "./dom.js";

const POINTER_REACH = 14;
const LONGEST_NAME = 28;

/** A dot's left half is its guarantee, and its right half its likely share. One too small for that is all guarantee. */
export function paintDots(context, sheet, { places, colours, spacing, isNamed, marks }, dots) {
  const pixels = clamp((0.6 * spacing * sheet.scale) / sheet.density, isNamed ? 9 : 1.5, 9);
  const radius = pixels * sheet.density;
  const shown = [];
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 0.7 * sheet.density });
  dots.place.forEach((place, dot) => {
    const x = (places.x[place] - sheet.left) * sheet.scale;
    const y = (places.y[place] - sheet.top) * sheet.scale;
    if (x < 0 || y < 0 || x > sheet.width || y > sheet.height) return;
    const paint = (grade, turn) => {
      context.fillStyle = colours[grade];
      context.beginPath();
      context.arc(x, y, radius, -Math.PI / 2, turn - Math.PI / 2);
      context.fill();
      if (pixels > 3) context.stroke();
    };
    paint(dots.grade[dot], 2 * Math.PI);
    if (pixels > 3 && dots.likely[dot] !== dots.grade[dot]) paint(dots.likely[dot], Math.PI);
    if (isNamed) shown.unshift({ x, y, name: places.names[place] });
  });
  const cars = marks.map(({ point: [x, y] }) => ({ x: (x - sheet.left) * sheet.scale, y: (y - sheet.top) * sheet.scale }));
  paintPlaceNames(context, shown, cars, radius, sheet.density);
}

/**
 * Write each name on a free side of its dot, if it has one, and if possible towards the middle.
 * @param {CanvasRenderingContext2D} context
 * @param {{x: number, y: number, name: string}[]} shown The weakest first.
 * @param {{x: number, y: number}[]} cars Their own names stand to the right of them.
 * @param {number} radius
 * @param {number} density
 */
function paintPlaceNames(context, shown, cars, radius, density) {
  const [crowd, high] = [new Crowd(), 8 * density];
  const font = `600 ${13 * density}px system-ui, sans-serif`;
  Object.assign(context, { font, textAlign: "center", textBaseline: "middle", fillStyle: "#1b2430", lineJoin: "round" });
  context.lineWidth = 4 * density;
  for (const { x, y } of shown) crowd.take(x, y, radius, radius);
  for (const { x, y } of cars) crowd.take(x + 3 * high, y, 4 * high, high);
  for (const { x, y, name } of shown) {
    const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
    const wide = context.measureText(text).width / 2;
    const [across, up] = [radius + wide + 3 * density, radius + high + density];
    const inwards = x < context.canvas.width / 2 ? across : -across;
    const sides = [[x + inwards, y], ...[1, -1, 2, -2].map((rows) => [x + inwards / 2, y + rows * up]), [x - inwards, y]];
    const spot = sides.find(([u, v]) => crowd.takeIfFree(u, v, wide, high));
    if (!spot) continue;
    context.strokeText(text, spot[0], spot[1]);
    context.fillText(text, spot[0], spot[1]);
  }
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
