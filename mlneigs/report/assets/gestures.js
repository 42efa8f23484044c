// Pan and zoom by mouse, touch, keyboard and buttons.
import { byId } from "./dom.js";

const KEY_STEP = 80;
const ZOOM_STEP = 1.6;
const TAP_PIXELS = 6;

/**
 * `grab(point)` is asked when a pointer goes down. It may answer with `tap(point)`, for a pointer that lifts where it
 * went down, and with `drag(point, isDropped)`, to move something else than the map. Points are on the screen.
 */
export function steer(view, grab = null) {
  const map = view.element;
  followPointers(view, grab);
  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), view.pointer(event));
  };
  map.addEventListener("wheel", onWheel, { passive: false });
  if (!grab) map.addEventListener("dblclick", (event) => view.zoom(2, view.pointer(event)));

  let step = KEY_STEP;
  const keys = {
    ArrowLeft: () => view.pan(step, 0),
    ArrowRight: () => view.pan(-step, 0),
    ArrowUp: () => view.pan(0, step),
    ArrowDown: () => view.pan(0, -step),
    "+": () => view.zoom(ZOOM_STEP),
    "=": () => view.zoom(ZOOM_STEP),
    "-": () => view.zoom(1 / ZOOM_STEP),
    Home: () => view.goHome(),
  };
  map.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    step = event.shiftKey ? KEY_STEP / 10 : KEY_STEP;
    keys[event.key]();
  });
  byId("zoom-in").addEventListener("click", keys["+"]);
  byId("zoom-out").addEventListener("click", keys["-"]);
  byId("zoom-home").addEventListener("click", keys.Home);
}

/** One pointer drags the map; two also pinch it. */
function followPointers(view, grab) {
  const down = new Map();
  let held = null;
  const grip = () => {
    const [[x1, y1], [x2, y2] = [x1, y1]] = down.values();
    return { x: (x1 + x2) / 2, y: (y1 + y2) / 2, span: Math.hypot(x2 - x1, y2 - y1) };
  };
  view.element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    down.set(event.pointerId, view.pointer(event));
    held = down.size === 1 && grab ? { ...grab(view.pointer(event)), from: view.pointer(event) } : null;
    view.element.setPointerCapture(event.pointerId);
  });
  view.element.addEventListener("pointermove", (event) => {
    if (!down.has(event.pointerId)) return;
    const [x, y] = view.pointer(event);
    if (held && !held.hasMoved && Math.hypot(x - held.from[0], y - held.from[1]) < TAP_PIXELS) return;
    if (held) held.hasMoved = true;
    if (held?.drag) return held.drag([x, y], false);
    const before = grip();
    down.set(event.pointerId, view.pointer(event));
    const after = grip();
    view.pan(after.x - before.x, after.y - before.y);
    if (before.span && after.span) view.zoom(after.span / before.span, [after.x, after.y]);
  });
  view.element.addEventListener("pointerup", (event) => {
    if (held?.hasMoved) held.drag?.(view.pointer(event), true);
    else held?.tap?.(held.from);
    held = null;
  });
  view.element.addEventListener("lostpointercapture", (event) => down.delete(event.pointerId));
}
