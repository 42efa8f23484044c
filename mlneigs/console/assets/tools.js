// What a click, a drag, Enter or a search does on the map.
import { byId } from "../../report/assets/dom.js";
import { ask } from "./client.js";
import { action, on, say } from "./elements.js";

const HINTS = {
  crime: "Click the crime, or search for it.",
  car: "Click to add a car. Drag one to move it, and click one to stand it down.",
  close: "Click a road to close it to both sides, and again to open it.",
  forbid: "Click a junction where no post may be, and again to allow it.",
  pin: "Click a car, and then the post that it must hold.",
  exit: "Click the junctions by which he would be gone.",
  look: "If he is seen, choose Sighting.",
  sighting: "Click where he was seen, or search for it.",
};
const ROLES = { car: "unit", forbid: "post", pin: "post", exit: "exit", close: "exit" };
const FINGER = matchMedia("(pointer: coarse)").matches ? 22 : 13;

export class Tools {
  tool = "crime";
  /** The car that the next click moves or pins. */
  car = null;

  /** `desk` is the page's `Console`. */
  constructor(desk) {
    this.desk = desk;
    for (const radio of document.getElementsByName("tool")) radio.addEventListener("change", () => this.choose(radio.value));
    on("search", "submit", (event) => this.#search(event.preventDefault()));
    byId("map").addEventListener("keydown", (event) => {
      const { view } = desk.stage;
      if (event.key === "Enter" && view) this.#tap([view.width / 2, view.height / 2]);
      if (event.key === "Escape") this.choose(this.tool === "sighting" ? "look" : this.tool);
    });
  }

  choose(tool, car = null) {
    Object.assign(this, { tool, car });
    document.querySelector(`[name=tool][value=${tool}]`).checked = true;
    document.body.dataset.tool = tool;
    byId("seen").hidden = tool !== "sighting";
    say("hint", car ? `Click ${tool === "pin" ? "the post of" : "the new place of"} ${car.name}, or search for it.` : HINTS[tool]);
  }

  /** Cars and the crime can be dragged, whatever the tool. */
  grab = (point) => {
    const { stage, mode } = this.desk;
    const mark = mode === "planning" && stage.marks.at(...point, FINGER).find((mark) => mark.car || mark.kind === "crime");
    const drag = (to, isDropped) => {
      stage.marks.move(mark, stage.view.toMap(...to));
      if (isDropped) this.#drop(mark.car, stage.junctionAt(stage.view.toMap(...to), { joined: true }));
    };
    return { tap: this.#tap, drag: mark ? drag : null };
  };

  #drop = action((car, junction) => {
    if (car) car.start = junction;
    else this.desk.incident.crime = junction;
    return this.desk.changed();
  });

  #tap = action((screen) => {
    const { stage } = this.desk;
    const point = stage.view.toMap(...screen);
    const junction = stage.junctionAt(point, { joined: ["crime", "car", "sighting"].includes(this.tool) });
    return this.#use(junction, point, stage.marks.at(...screen, FINGER));
  });

  async #search() {
    const { stage } = this.desk;
    if (!byId("place").value.trim() || !stage.network) return;
    const query = { network: stage.network, text: byId("place").value, role: ROLES[this.tool] ?? "crime" };
    const { junction, place: name } = await ask("page/place", { query });
    const point = stage.pointOf(junction);
    if (!point) await stage.load(stage.network);
    byId("place").value = "";
    stage.view.centreOn(...stage.pointOf(junction));
    if (this.tool === "close") return say("hint", `This is ${name}. Click the road, or press Enter on the map.`);
    this.desk.wantsFit = ["crime", "car"].includes(this.tool);
    const done = this.#use(junction, point, []);
    byId("hint").prepend(`Found ${name}. `);
    await done;
  }

  /** Use the tool on a junction. `marks` are those under the pointer. */
  #use(junction, point, marks) {
    const { desk, tool } = this;
    const { incident, stage } = desk;
    const car = marks.find((mark) => mark.car)?.car;
    const marked = (...kinds) => marks.find((mark) => kinds.includes(mark.kind))?.junction ?? junction;
    if (desk.mode === "sweep" || tool === "look") return this.choose(tool);
    if (tool === "sighting") return desk.replan(junction);
    if (tool === "pin" && !this.car) return this.choose(tool, car?.isDown ? null : car);
    const uses = {
      crime: () => (incident.crime = junction),
      car: () => (this.car ? (this.car.start = junction) : car ? (car.isDown = !car.isDown) : incident.addCar(junction)),
      pin: () => (this.car.post = marked("post", "held")),
      exit: () => {
        byId("exits").value = "marked";
        if (!incident.exits.delete(marked("exit"))) incident.exits.add(junction);
      },
      forbid: () => {
        const post = marked("forbidden", "post", "held");
        if (!incident.forbidden.delete(post)) incident.forbidden.set(post, stage.streetsAt(post));
      },
      close: () => {
        const road = marks.find((mark) => mark.road)?.road ?? stage.roadAt(point);
        if (!incident.closed.delete(String(road.ends))) incident.closed.set(String(road.ends), road);
      },
    };
    uses[tool]();
    this.choose(tool === "crime" ? "car" : tool);
    return desk.changed();
  }
}
