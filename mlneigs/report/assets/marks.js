// What stands still on a map: the crime, the exits, the units' starts and the posts.
import { Crowd, addShape, byId, place } from "./dom.js";

const CERTAIN_POST_RADIUS = 26;
const MOST_LABELS = 24;
const PIN_HEIGHT = 19;

const isPin = (mark) => mark.kind.endsWith("exit") && !mark.isMinor;

function radiusOf(mark) {
  if (mark.kind === "post") return Math.max(3, CERTAIN_POST_RADIUS * Math.sqrt(mark.probability));
  return mark.isMinor ? 4 : 12;
}

/** Returns a function that names the marks at a point of the screen. */
export function addMarks(view, marks) {
  const shown = marks.map((mark) => ({ ...mark, element: drawMark(mark) }));
  const labelled = shown.filter((mark) => ["post", "miss"].includes(mark.kind)).slice(0, MOST_LABELS);
  for (const mark of labelled) mark.label = addShape(byId("labels"), "text", { class: "label" }, mark.text);
  view.watch(() => {
    for (const mark of shown) place(mark.element, view, mark.point);
    placeLabels(view, shown, labelled);
  });
  return (x, y) => {
    const near = shown.filter((mark) => {
      const [u, v] = centreOf(view, mark);
      return Math.hypot(u - x, v - y) <= Math.max(14, radiusOf(mark));
    });
    return near.slice(0, 6).map((mark) => mark.title).join("\n");
  };
}

function drawMark(mark) {
  const layer = byId(mark.isMinor ? "posts" : ({ post: "posts", start: "starts" }[mark.kind] ?? "pins"));
  const group = addShape(layer, "g", { class: mark.kind });
  if (mark.kind === "post") addShape(group, "circle", { r: radiusOf(mark) });
  else addShape(group, "use", { href: `#${mark.isMinor ? "minor-" : ""}${mark.kind}-symbol` });
  if (isPin(mark)) addShape(group, "text", { y: -PIN_HEIGHT }, mark.text);
  if (mark.kind === "start") addShape(group, "text", {}, mark.text);
  return group;
}

function centreOf(view, mark) {
  const [x, y] = view.toScreen(...mark.point);
  return [x, isPin(mark) ? y - PIN_HEIGHT : y];
}

/** Put each label on a free side of its mark, or hide it. Those that come first have the first choice. */
function placeLabels(view, marks, labelled) {
  const crowd = new Crowd();
  for (const mark of marks) {
    const half = 0.75 * radiusOf(mark);
    if (half > 5) crowd.take(...centreOf(view, mark), half, half);
  }
  for (const mark of labelled) {
    const [x, y] = view.toScreen(...mark.point);
    const [half, gap] = [4.2 * mark.text.length, Math.max(radiusOf(mark), 10) + 3];
    const sides = [[x + gap + half, y], [x - gap - half, y], [x, y + gap + 8], [x, y - gap - 8]];
    const side = sides.find(([u, v]) => u + half < view.width && u > half && crowd.takeIfFree(u, v, half, 7));
    mark.label.setAttribute("visibility", side ? "visible" : "hidden");
    if (side) mark.label.setAttribute("transform", `translate(${side})`);
  }
}
