// The console's page: its controls, and the watch on the server.
import { byId } from "../../report/assets/dom.js";
import { showArchive } from "./archive.js";
import { ask, send, takeToken } from "./client.js";
import { action, make, offer, on, say } from "./elements.js";
import { Console } from "./flow.js";

const WATCH_MS = 5000;
const RECOMMENDED = { margin: "margin", "margin-percent": "margin_percent", "car-speed": "unit_speed", "his-speed": "attacker_speed" };
let knownProfiles = [];
let recommended = {};

/** Fill in what the chosen profile recommends. A value that the one before recommended goes back to its default. */
function takeRecommended() {
  const profile = knownProfiles.find(({ name }) => name === byId("traffic").value) ?? {};
  for (const [id, key] of Object.entries(RECOMMENDED)) {
    const field = byId(id);
    field.value = profile[key] ?? (field.value === String(recommended[key]) ? field.defaultValue : field.value);
  }
  recommended = profile;
}

function wire(desk) {
  on("network", "change", async () => {
    localStorage.setItem("network", byId("network").value);
    byId("traffic").value = "";
    takeRecommended();
    await desk.begin(byId("network").value);
    await watch(desk);
  });
  on("new", "click", () => desk.begin(desk.stage.network ?? byId("network").value));
  on("earlier", "click", () => showArchive((kind, id) => desk.open(kind, id)));
  on("leave", "click", () => byId("archive").close());
  on("draw", "click", () => desk.draw());
  on("back", "click", () => desk.changed(desk.tools.choose("car")));
  on("traffic", "change", takeRecommended);
  on("assumptions", "submit", (event) => event.preventDefault());
  on("assumptions", "change", () => desk.changed(byId("exits").value === "marked" && desk.tools.choose("exit")));
  on("print", "click", () => print());
  on("copy", "click", () => copyText(desk.run.orders.text));
  on("report", "click", () => saveReport(desk.run.run));
  on("table", "change", ({ target }) => desk.loadCars(target.files[0]).finally(() => (target.value = "")));
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("is-dropping", type === "dragover");
    });
  }
  addEventListener("drop", action(({ dataTransfer: { files } }) => files.length && desk.loadCars(files[0])));
  matchMedia("print").addEventListener("change", () => desk.stage.view?.refit());
}

/** A page that is served without TLS from another machine has no `navigator.clipboard`. */
async function copyText(text) {
  const give = (event) => event.preventDefault(event.clipboardData.setData("text/plain", text));
  document.addEventListener("copy", give, { once: true });
  if (!document.execCommand("copy")) {
    document.removeEventListener("copy", give);
    await navigator.clipboard.writeText(text);
  }
  say("copy", "Copied");
  setTimeout(() => say("copy", "Copy"), 1500);
}

async function saveReport(run) {
  const href = URL.createObjectURL(await (await send(`runs/${run}/report`)).blob());
  make("a", { href, download: `run-${run}.html` }).click();
  URL.revokeObjectURL(href);
}

/** Keep the menus current, say when Neo4j is down, and solve again when the traffic in use is loaded anew. */
async function watch(desk) {
  const [{ database, unstored }, networks] = await Promise.all([ask("status"), ask("networks")]);
  say("offline", database ? "" : `Neo4j is not available. Runs and draws that wait to be stored: ${unstored}.`);
  const names = networks.filter(({ replaced }) => !replaced).map(({ name }) => name);
  offer("network", [...new Set([...names, desk.stage.network])].filter(Boolean).map((name) => [name, name]));
  if (database) {
    const profiles = (await ask("traffic")).filter(({ network }) => network === byId("network").value);
    const inUse = (all) => all.find(({ name }) => name === byId("traffic").value)?.loaded;
    const [before, now] = [inUse(knownProfiles), inUse(profiles)];
    offer("traffic", [["", "None"], ...profiles.map(({ name }) => [name, name])]);
    knownProfiles = profiles;
    if (before !== now && desk.mode === "planning") action(() => desk.changed())();
  }
  return names;
}

async function openConsole() {
  takeToken();
  const [desk, run] = [new Console(), new URLSearchParams(location.hash.slice(1)).get("run")];
  wire(desk);
  addEventListener("hashchange", () => location.hash.includes("token=") && location.reload());
  const start = async () => {
    const names = await watch(desk);
    if (desk.stage.network) return;
    if (!names.length) return say("state", "No network is stored. Store one with mlneigs load, or run mlneigs demo.");
    await desk.begin(names.find((name) => name === localStorage.getItem("network")) ?? names[0]);
    await watch(desk);
  };
  if (run) await action(() => desk.open("run", run))();
  const again = () => start().catch((error) => say("offline", error.message)).finally(() => setTimeout(again, WATCH_MS));
  again();
}

openConsole();
