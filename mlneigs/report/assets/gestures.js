// Pan and zoom by mouse, touch, keyboard and buttons.
import { byId } from "./dom.js";

const KEY_STEP = 80;
const ZOOM_STEP = 1.6;

export function steer(view) {
  const map = view.element;
  followPointers(view);
  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), view.pointer(event));
  };
  map.addEventListener("wheel", onWheel, { passive: false });
  map.addEventListener("dblclick", (event) => view.zoom(2, view.pointer(event)));

  const keys = {
    ArrowLeft: () => view.pan(KEY_STEP, 0),
    ArrowRight: () => view.pan(-KEY_STEP, 0),
    ArrowUp: () => view.pan(0, KEY_STEP),
    ArrowDown: () => view.pan(0, -KEY_STEP),
    "+": () => view.zoom(ZOOM_STEP),
    "=": () => view.zoom(ZOOM_STEP),
    "-": () => view.zoom(1 / ZOOM_STEP),
    Home: () => view.goHome(),
  };
  map.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").addEventListener("click", keys["+"]);
  byId("zoom-out").addEventListener("click", keys["-"]);
  byId("zoom-home").addEventListener("click", keys.Home);
}

/** One pointer drags the map; two also pinch it. */
function followPointers(view) {
  const down = new Map();
  const grip = () => {
    const [[x1, y1], [x2, y2] = [x1, y1]] = down.values();
    return { x: (x1 + x2) / 2, y: (y1 + y2) / 2, span: Math.hypot(x2 - x1, y2 - y1) };
  };
  view.element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    down.set(event.pointerId, view.pointer(event));
    view.element.setPointerCapture(event.pointerId);
  });
  view.element.addEventListener("pointermove", (event) => {
    if (!down.has(event.pointerId)) return;
    const before = grip();
    down.set(event.pointerId, view.pointer(event));
    const after = grip();
    view.pan(after.x - before.x, after.y - before.y);
    if (before.span && after.span) view.zoom(after.span / before.span, [after.x, after.y]);
  });
  view.element.addEventListener("lostpointercapture", (event) => down.delete(event.pointerId));
}
