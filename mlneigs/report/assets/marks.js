// What stands still on a map: the crime, the exits, the units' starts and the posts.
import { Crowd, addShape, byId, place } from "./dom.js";

const CERTAIN_POST_RADIUS = 26;
const MOST_LABELS = 24;
const PIN_HEIGHT = 19;

const postRadius = (post) => Math.max(3, CERTAIN_POST_RADIUS * Math.sqrt(post.probability));

/** Returns a function that names the marks at a point of the screen. */
export function addMarks(view, marks) {
  const shown = marks.map((mark) => ({ ...mark, element: drawMark(mark) }));
  const posts = shown.filter((mark) => mark.kind === "post").slice(0, MOST_LABELS);
  for (const post of posts) post.label = addShape(byId("labels"), "text", { class: "share" }, post.text);
  view.watch(() => {
    for (const mark of shown) place(mark.element, view, mark.point);
    placeLabels(view, shown, posts);
  });
  return (x, y) => {
    const near = shown.filter((mark) => {
      const [u, v] = centreOf(view, mark);
      return Math.hypot(u - x, v - y) <= Math.max(14, mark.kind === "post" ? postRadius(mark) : 0);
    });
    return near.slice(0, 6).map((mark) => mark.title).join("\n");
  };
}

function drawMark(mark) {
  const layer = byId({ post: "posts", start: "starts" }[mark.kind] ?? "pins");
  const group = addShape(layer, "g", { class: mark.kind });
  if (mark.kind === "post") addShape(group, "circle", { r: postRadius(mark) });
  else addShape(group, "use", { href: `#${mark.kind}-symbol` });
  if (mark.kind.endsWith("exit")) addShape(group, "text", { y: -PIN_HEIGHT }, mark.text);
  if (mark.kind === "start") addShape(group, "text", {}, mark.text);
  return group;
}

function centreOf(view, mark) {
  const [x, y] = view.toScreen(...mark.point);
  return [x, mark.kind.endsWith("exit") ? y - PIN_HEIGHT : y];
}

/** Put each post's probability on a free side of it, likeliest first, or hide it. */
function placeLabels(view, marks, posts) {
  const crowd = new Crowd();
  for (const mark of marks) {
    const half = mark.kind === "post" ? 0.7 * postRadius(mark) : 10;
    if (half > 5) crowd.take(...centreOf(view, mark), half, half);
  }
  for (const post of posts) {
    const [x, y] = view.toScreen(...post.point);
    const [half, gap] = [4.2 * post.text.length, Math.max(postRadius(post), 10) + 2];
    const sides = [[x + gap + half, y], [x - gap - half, y], [x, y + gap + 8]];
    const side = sides.find(([u, v]) => u + half < view.width && u > half && crowd.takeIfFree(u, v, half, 7));
    post.label.setAttribute("visibility", side ? "visible" : "hidden");
    if (side) post.label.setAttribute("transform", `translate(${side})`);
  }
}
