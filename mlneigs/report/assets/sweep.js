// The page of a sweep.
import { loadData } from "./data.js";
import { addShape, byId, place } from "./dom.js";
import { describeDot, marksOfVariation, paintDots } from "./dots.js";
import { addTip, openMap } from "./map.js";
import { Marks } from "./marks.js";
import { addSheet } from "./sheet.js";

async function openSweep() {
  const data = await loadData();
  const { view } = openMap(data);
  const menu = byId("variation");
  const dots = () => data.variations[menu.value];
  const marks = new Marks(view);
  addTip(view, (x, y) => [describeDot(view, data, dots(), x, y), marks.describe(x, y)].join("\n").trim());
  const repaint = addSheet(view, byId("dots"), (context, sheet) => paintDots(context, sheet, data, dots()));
  showVariation(menu.value, marks, marksOfVariation(data, dots()));
  menu.addEventListener("change", () => {
    showVariation(menu.value, marks, marksOfVariation(data, dots()));
    repaint();
  });
  linkPlaces(view, data.places);
}

function showVariation(number, marks, shown) {
  for (const part of document.querySelectorAll("[data-variation]")) part.hidden = part.dataset.variation !== number;
  marks.set(shown);
}

/** A place in the list leads to its dot. */
function linkPlaces(view, places) {
  const ring = addShape(byId("drivers"), "circle", { id: "chosen", r: 0 });
  let point = [0, 0];
  view.watch(() => place(ring, view, point));
  for (const button of document.querySelectorAll("button.place")) {
    button.addEventListener("click", () => {
      point = [places.x[button.value], places.y[button.value]];
      ring.setAttribute("r", 14);
      view.centreOn(...point);
      view.element.scrollIntoView({ block: "nearest" });
    });
  }
}

openSweep();
