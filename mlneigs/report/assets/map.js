// The map that every page has: roads, gestures, a scale bar and a tip.
import { byId, clamp } from "./dom.js";
import { steer } from "./gestures.js";
import { Lines } from "./lines.js";
import { paintRoads } from "./roads.js";
import { addSheet } from "./sheet.js";
import { View } from "./view.js";

/** `grab` is as in `steer`. */
export function openMap(data, grab) {
  const lines = new Lines(data.lines);
  const view = new View(byId("map"), lines, data.home);
  steer(view, grab);
  addSheet(view, byId("roads"), (context, sheet) => {
    paintRoads(context, sheet, view.lines);
    document.body.classList.add("ready");
  });
  view.watch(() => {
    const [x, y] = view.toScreen(0, 0);
    byId("plane").setAttribute("transform", `translate(${x} ${y}) scale(${view.scale})`);
    if (view.lines.metres) showScale(view.lines.metres / view.scale);
    else byId("scale").replaceChildren();
  });
  return { view, lines };
}

function showScale(metresPerPixel) {
  const power = 10 ** Math.floor(Math.log10(110 * metresPerPixel));
  const metres = [5, 2, 1].map((digit) => digit * power).find((length) => length <= 110 * metresPerPixel) ?? power;
  byId("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  byId("scale").style.width = `${metres / metresPerPixel}px`;
}

/** Show the text `describe(x, y)`, if there is any, beside a pointer that hovers or taps. */
export function addTip(view, describe) {
  const tip = byId("tip");
  const onPointer = (event) => {
    if (event.type === "pointermove" && event.buttons) return;
    const [x, y] = view.pointer(event);
    tip.textContent = describe(x, y);
    tip.style.left = `${clamp(x - tip.offsetWidth / 2, 4, view.width - tip.offsetWidth - 4)}px`;
    tip.style.top = `${y > tip.offsetHeight + 30 ? y - tip.offsetHeight - 24 : y + 24}px`;
  };
  view.element.addEventListener("pointermove", onPointer);
  view.element.addEventListener("pointerdown", onPointer);
  view.element.addEventListener("mouseleave", () => tip.replaceChildren());
  view.watch(() => tip.replaceChildren());
}
