// @ts-check
// The fleet, the closures and the log. Their buttons do by keyboard what a click does on the map.
import { button, fill, make, part, say } from "./elements.js";
import { doubtAbout } from "./picture.js";
import { without } from "./tools.js";
import { timeOf } from "./words.js";

/** @import { Picture } from "./picture.js" */
/** @import { Room } from "./room.js" */
/** @import { Tool, Tools } from "./tools.js" */
/** @import { Car, Scenario } from "./types.js" */

/**
 * @param {Room} room
 * @param {Tools} tools
 */
export function showFleet(room, tools) {
  const cars = room.state?.cars ?? [];
  const row = (/** @type {Car} */ car) => {
    const [name, doubt] = [car.call_sign, doubtAbout(car, room.id)];
    const act = (/** @type {string} */ words, /** @type {() => unknown} */ work) => button(words, `${words} ${name}`, work);
    const aim = (/** @type {Tool} */ tool) => () => {
      tools.choose(tool, name);
      part("map").focus();
    };
    const otherPins = () => Object.fromEntries(Object.entries(room.scenario.pins ?? {}).filter(([pinned]) => pinned !== name));
    const isDown = car.status === "unavailable";
    const acts = [
      act("Move", aim("car")),
      room.scenario.pins?.[name] ? act("Unpin", () => room.amend(() => ({ scenario: { pins: otherPins() } }))) : act("Pin", aim("pin")),
      act(isDown ? "Bring back" : "Stand down", () => room.setCar({ call_sign: name, status: isDown ? "available" : "unavailable" })),
    ];
    const told = doubt || (car.incident ? car.status : "");
    const isElsewhere = car.incident && car.incident !== room.id;
    const words = make("span", { className: doubt ? "is-down" : "" }, name, told && make("small", {}, ` ${told}`));
    return make("li", {}, words, !isElsewhere && make("span", { className: "acts" }, ...acts));
  };
  const free = cars.filter((car) => car.status === "available" && !car.stale).length;
  say("cars-title", cars.length ? `Cars: ${free} of ${cars.length} free` : "Cars");
  fill("cars", cars.map(row));
}

/**
 * @param {Room} room
 * @param {Picture} picture
 */
export function showChanges(room, picture) {
  /** @type {(words: string, undo: (now: Scenario) => Scenario) => HTMLElement} */
  const row = (words, undo) => {
    const undoing = button("Undo", `Undo ${words}`, () => room.amend(() => ({ scenario: undo(room.scenario) })));
    return make("li", {}, make("span", {}, words), make("span", { className: "acts" }, undoing));
  };
  const rows = [
    ...picture.closures.map(({ title }) =>
      row(title, ({ changes = [] }) => ({
        changes: without(changes, picture.closures.find((mark) => mark.title === title)?.closures ?? []),
      })),
    ),
    ...[...picture.forbidden].map(([name, junctions]) =>
      row(`No post at ${name}`, ({ posts }) => ({
        posts: { ...posts, not_at: posts?.not_at?.filter((post) => !junctions.includes(post)) },
      })),
    ),
  ];
  fill("changes", rows);
  part("change-part").hidden = !rows.length;
}

/** @param {Room} room */
export function showLog(room) {
  const { events = [], zone = null, sightings = [], state } = room.incident ?? {};
  const rows = events.toReversed().map(({ seq, at, by, words }) => {
    const withdraw = button("Withdraw", `Withdraw sighting ${seq}`, () => room.amend(() => ({ withdraw: seq })));
    const told = make("span", {}, make("small", {}, `${timeOf(at, zone)} ${by} `), words);
    return make("li", {}, told, state === "open" && sightings.includes(seq) && make("span", { className: "acts" }, withdraw));
  });
  fill("log", rows);
}
