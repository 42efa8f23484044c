// @ts-check
// The form of assumptions. It shows those of the incident, and each change to it is an amendment.
import { checked, field, offer, on, part } from "./elements.js";

/** @import { Room } from "./room.js" */
/** @import { Tools } from "./tools.js" */
/** @import { Amendment, Profile, Scenario } from "./types.js" */

/** What a field changes. @type {Record<string, (value: string) => Scenario>} */
const SETTINGS = {
  rules: (rules) => ({ rules: rules === "map" ? "map" : "street" }),
  exits: (kind) => ({ exits: kind === "boundary" ? kind : { radius_m: kind === "auto" ? kind : Number(checked("radius")) } }),
  radius: (metres) => ({ exits: { radius_m: Number(metres) } }),
  traffic: (name) => ({ traffic: name || null }),
  "car-speed": (factor) => ({ unit_speed: Number(factor) }),
  "his-speed": (factor) => ({ attacker: { speed: Number(factor) } }),
  margin: (margin) => ({ margin }),
  scene: (cars) => ({ scene: Number(cars) }),
  reserve: (cars) => ({ reserve: Number(cars) }),
  nearest: (cars) => ({ nearest: Number(cars) }),
  "give-up": (points) => ({ give_up: Number(points) / 100 }),
  "fix-age": (age) => ({ max_fix_age: age || null }),
};

/**
 * @param {Room} room
 * @param {Tools} tools
 */
export function wireSettings(room, tools) {
  /** @type {(id: string, change: (value: string) => Amendment) => void} */
  const wire = (id, change) =>
    on(id, "change", () => {
      if (id === "exits" && field(id).value === "marked") return tools.choose("exit");
      const keys = change(checked(id));
      return room.amend(() => keys);
    });
  for (const [id, change] of Object.entries(SETTINGS)) wire(id, (value) => ({ scenario: change(value) }));
  wire("limit", (seconds) => ({ time_limit: Number(seconds) }));
  wire("informed", (share) => ({ objective: "balanced", scenario: { informed: Number(share) } }));
  on("assumptions", "submit", (event) => event.preventDefault());
}

/**
 * A field that is being typed in, or whose change is on its way, is left alone.
 * @param {Room} room
 * @param {Profile[]} profiles
 */
export function showSettings(room, profiles) {
  const { scenario, incident, draft } = room;
  const own = profiles.filter(({ network }) => network === room.network);
  const names = new Set([...own.map(({ name }) => name), scenario.traffic ?? ""]);
  offer("traffic", [["", "None"], ...[...names].filter(Boolean).map((name) => [name, name])]);
  if (room.sending) return;
  const { margin, margin_percent: percent, unit_speed, attacker_speed } = own.find(({ name }) => name === scenario.traffic) ?? {};
  const exits = scenario.exits ?? { radius_m: "auto" };
  const radius = typeof exits === "object" && "radius_m" in exits ? exits.radius_m : undefined;
  const informed = { guarantee: 1, likely: 0 }[incident?.options.objective ?? ""] ?? scenario.informed ?? 0.5;
  const leanings = new Map([
    [1, "The guarantee"],
    [0.5, "Both alike"],
    [0, "The likely share"],
  ]);
  leanings.set(informed, leanings.get(informed) ?? `The guarantee by ${Math.round(100 * informed)}%`);
  offer(
    "informed",
    [...leanings].map(([share, words]) => [String(share), words]),
  );
  const values = {
    rules: scenario.rules ?? "street",
    exits: Array.isArray(exits) ? "marked" : exits === "boundary" ? exits : radius === "auto" ? radius : "ring",
    radius: radius === "auto" ? undefined : radius,
    traffic: scenario.traffic ?? "",
    "car-speed": scenario.unit_speed ?? unit_speed,
    "his-speed": scenario.attacker?.speed ?? attacker_speed,
    margin: scenario.margin ?? (percent ? `${margin ?? 0}s+${percent}%` : margin),
    scene: scenario.scene,
    reserve: scenario.reserve,
    nearest: scenario.nearest,
    "give-up": scenario.give_up === undefined ? undefined : Math.round(1000 * scenario.give_up) / 10,
    "fix-age": scenario.max_fix_age,
    limit: incident ? incident.options.time_limit : draft.time_limit,
    informed,
  };
  for (const [id, value] of Object.entries(values)) {
    if (field(id) !== document.activeElement) field(id).value = String(value ?? field(id).defaultValue);
  }
  field("running").checked = (incident ?? draft).clock !== "stopped";
  part("radius").hidden = part("radius-label").hidden = values.exits !== "ring";
}
