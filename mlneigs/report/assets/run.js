// The page of a run.
import { Chase } from "./chase.js";
import { loadData } from "./data.js";
import { byId } from "./dom.js";
import { addTip, openMap } from "./map.js";
import { addMarks } from "./marks.js";
import { addPlayer, clockText } from "./player.js";
import { addReach } from "./reach.js";

async function openRun() {
  const data = await loadData();
  const { view, lines } = openMap(data);
  addTip(view, addMarks(view, data.marks));
  const showReach = addReach(view, lines, data.reach);
  const chase = new Chase(view, lines, data);
  const choose = () => {
    chase.choose(Number(byId("plan").value), byId("route").value === "" ? null : Number(byId("route").value));
    byId("outcome").textContent = outcomeOf(chase, data.secondsPerTick);
  };
  for (const name of ["plan", "route"]) linkChoices(name, choose);
  choose();
  addPlayer(data.secondsPerTick, (tick) => {
    chase.show(tick);
    showReach(tick);
  });
}

/** Keep the menu under the map and the list beside it on the same choice. */
function linkChoices(name, onChange) {
  const menu = byId(name);
  const buttons = [...document.getElementsByName(name)];
  const update = (event) => {
    menu.value = event.target.value;
    for (const button of buttons) button.checked = button.value === menu.value;
    onChange();
  };
  for (const control of [menu, ...buttons]) control.addEventListener("change", update);
}

function outcomeOf({ offender, capture }, secondsPerTick) {
  if (!offender) return "";
  if (capture) return `In this plan, ${capture.name} catches him at ${clockText(capture.tick * secondsPerTick)}.`;
  return `In this plan he escapes at ${clockText(offender.track.stays.at(-1).tickIn * secondsPerTick)}.`;
}

openRun();
