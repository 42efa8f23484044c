// @ts-check
// What the page knows of the control room, and its changes to that. The server has the truth; the page asks again and again.
import { ask, Refusal } from "./client.js";
import { say } from "./elements.js";

/** @import { Amendment, Borrowing, Incident, RoomState, Run, Scenario, Scene, Sketch, Sweep } from "./types.js" */

const FOLLOW_MS = 400;
const SOLVING_MS = 150;
const AT_ONCE = { wait: "false" };

/**
 * The answer to one question, asked once for each key.
 * @template Answer
 */
class Fetched {
  /** @type {Answer | null} */
  value = null;
  isAwaited = false;
  #key = "";

  /** @param {() => void} onAnswer */
  constructor(onAnswer) {
    this.onAnswer = onAnswer;
  }

  /**
   * @param {string} path Empty for nothing.
   * @param {unknown} [version]
   * @param {boolean} [staysMeanwhile] Whether the answer before will do until this one comes.
   */
  want(path, version = "", staysMeanwhile = false) {
    const key = path && `${path} ${version}`;
    if (key === this.#key) return;
    [this.#key, this.isAwaited] = [key, Boolean(key)];
    if (!(path && staysMeanwhile)) this.value = null;
    if (!path) return;
    const take = (/** @type {Answer} */ answer) => {
      if (key !== this.#key) return;
      [this.value, this.isAwaited] = [answer, false];
      this.onAnswer();
    };
    const forget = () => setTimeout(() => key === this.#key && this.want(""), 5 * FOLLOW_MS);
    ask(path).then((answer) => take(/** @type {Answer} */ (answer)), forget);
  }
}

export class Room {
  /** @type {RoomState | null} */
  state = null;
  /** The `performance.now()` at which the server gave that. */
  stateAt = 0;
  network = "";
  /** The id of the incident that is shown, if one is. */
  id = "";
  /** @type {Run | null} */
  run = null;
  /** @type {Sweep | null} */
  sweep = null;
  /** How many of this page's changes are still on their way. */
  sending = 0;
  /** What has been set for a new incident, until its crime is placed. @type {Amendment} */
  draft = JSON.parse(sessionStorage.getItem("draft") ?? "{}");
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** The versions that this page has itself made, as "id version". */
  #own = new Set();
  #asked = 0;
  #answered = 0;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** @type {Fetched<Scene>} */
    this.proposed = new Fetched(onChange);
    /** @type {Fetched<Scene>} */
    this.ordered = new Fetched(onChange);
    /** @type {Fetched<Sketch>} */
    this.sketched = new Fetched(onChange);
    /** @type {Fetched<Borrowing>} */
    this.borrowing = new Fetched(onChange);
  }

  get incident() {
    return this.state?.incident?.id === this.id ? this.state.incident : null;
  }

  get mode() {
    if (this.id) return this.incident?.state ?? "open";
    return this.run ? "run" : this.sweep ? "sweep" : "new";
  }

  /** @returns {Scenario} */
  get scenario() {
    return (this.id ? this.incident?.scenario : this.draft.scenario) ?? {};
  }

  /**
   * Show an incident, a run, a sweep, or else the way to a new incident. The address says which, for a reload.
   * @param {{id?: string, run?: Run, sweep?: Sweep}} shown
   */
  turnTo({ id = "", run, sweep }) {
    [this.id, this.run, this.sweep] = [id, run ?? null, sweep ?? null];
    const hash = id ? `#incident=${id}` : run ? `#run=${run.run}` : sweep ? `#sweep=${sweep.sweep}` : "";
    history.replaceState(null, "", hash || location.pathname);
    this.#fetchScenes();
    this.onChange();
    return this.refresh();
  }

  async follow() {
    await this.refresh().then(
      () => say("unreachable", ""),
      (error) => (error.status === 404 ? this.turnTo({}).then(() => say("error", error.message)) : say("unreachable", error.message)),
    );
    setTimeout(() => this.follow(), this.mode === "open" && !this.incident?.proposal ? SOLVING_MS : FOLLOW_MS);
  }

  async refresh() {
    const [number, id, sent] = [++this.#asked, this.id, performance.now()];
    /** @type {RoomState} */
    const state = await ask("page/room", { query: { network: this.network, incident: id } });
    if (number < this.#answered || id !== this.id) return;
    [this.#answered, this.state, this.stateAt] = [number, state, (sent + performance.now()) / 2];
    if (state.incident) [this.id, this.network] = [state.incident.id, state.incident.network];
    this.#fetchScenes();
    this.onChange();
  }

  /** @param {Amendment} draft */
  setDraft(draft) {
    this.draft = draft;
    sessionStorage.setItem("draft", JSON.stringify(draft));
  }

  /**
   * Change the facts. `change` is asked when the changes before it have been made. A crime opens the incident.
   * @param {() => Amendment | Promise<Amendment>} change
   */
  amend(change) {
    const seen = this.incident;
    return this.#inTurn(async () => {
      const keys = await change();
      if (this.id) return this.#post(seen ?? this.incident, "amend", keys);
      const { crime, ...rest } = keys;
      this.setDraft({ ...this.draft, ...rest, scenario: { ...this.draft.scenario, ...rest.scenario } });
      if (crime === undefined) return;
      /** @type {Incident} */
      const { id } = await ask("incidents", { query: AT_ONCE, body: { ago: 60, ...this.draft, network: this.network, crime } });
      this.setDraft({});
      await this.turnTo({ id });
    });
  }

  /**
   * Add an event to the incident as the user sees it. What a colleague has done meanwhile cannot spoil a note.
   * @param {string} type
   * @param {object} keys
   */
  add(type, keys = {}) {
    const seen = this.incident;
    return this.#inTurn(async () => {
      if (type === "note") await this.refresh();
      await this.#post(type === "note" ? this.incident : seen, type, keys);
    });
  }

  /**
   * Move, add or stand down a car. During an incident its log tells of a new status.
   * @param {{call_sign: string, status?: string, place?: string}} car
   */
  setCar(car) {
    if (this.mode === "open" && car.status) return this.add("car", car);
    return this.#inTurn(() => ask(`networks/${encodeURIComponent(this.network)}/cars`, { body: car }));
  }

  /**
   * @param {File} file
   * @param {string} codes
   * @returns {Promise<{warnings: string[]}>}
   */
  loadCars(file, codes) {
    return this.#inTurn(() => ask("page/cars", { query: { network: this.network, name: file.name, codes }, body: file }));
  }

  /**
   * @param {Incident | null} seen
   * @param {string} type
   * @param {object} keys
   */
  async #post(seen, type, keys) {
    if (!seen) throw new Error("The incident is still being read. Try again.");
    let { version } = seen;
    while (this.#own.has(`${seen.id} ${version + 1}`)) version++;
    try {
      await ask(`incidents/${seen.id}/events`, { query: AT_ONCE, body: { ...keys, type, version } });
      this.#own.add(`${seen.id} ${version + 1}`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Error(error.message.replace(/^The incident is at version \d+/, "A colleague was quicker"));
    }
  }

  /**
   * @template Result
   * @param {() => Promise<Result>} change
   */
  #inTurn(change) {
    this.sending++;
    const done = this.#queue.then(change).finally(async () => {
      await this.refresh().catch(() => {});
      this.sending--;
      this.onChange();
    });
    this.#queue = done.catch(() => {});
    return done;
  }

  #fetchScenes() {
    const { incident, state } = this;
    const { proposal, orders, progress } = incident ?? {};
    const isOffered = proposal && !proposal.issued;
    const at = `incidents/${this.id}`;
    const othersHaveCars = state?.cars.some((car) => car.incident && car.incident !== this.id);
    this.proposed.want(isOffered && proposal.plans ? `page/${at}/proposals/${proposal.id}` : "", "", true);
    this.ordered.want(orders ? `page/${at}/orders` : "", incident?.issue);
    this.sketched.want(progress && !proposal ? `page/${at}/sketch` : "", progress, true);
    const mayBorrow = isOffered && proposal.lower < 1 && othersHaveCars && !incident?.take.length;
    this.borrowing.want(mayBorrow ? `${at}/borrowing` : "", incident?.version);
  }
}
