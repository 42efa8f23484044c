// The time since the crime. It can be set, and stopped for a drill.
import { byId } from "../../report/assets/dom.js";
import { clockText } from "../../report/assets/player.js";
import { on, say } from "./elements.js";

const TICK_MS = 250;

export class Clock {
  #seconds = 0;
  #since = null;

  /** `onSet()` follows a time that the user has set, and `onTick(seconds)` the passing of time. */
  constructor(onSet, onTick) {
    this.onTick = onTick;
    this.fields = [byId("minutes"), byId("seconds")];
    this.reset();
    for (const field of this.fields) {
      on(field.id, "change", () => {
        const [minutes, seconds] = this.fields.map(({ value }) => Math.max(0, Number(value)));
        this.#seconds = 60 * minutes + seconds;
        this.#since &&= Date.now();
        return onSet();
      });
    }
    byId("running").addEventListener("change", () => {
      this.#seconds += byId("running").checked || !this.#since ? 0 : (Date.now() - this.#since) / 1000;
      this.#since &&= Date.now();
    });
    setInterval(() => this.#show(), TICK_MS);
  }

  get seconds() {
    return this.#seconds + (this.#since && byId("running").checked ? (Date.now() - this.#since) / 1000 : 0);
  }

  /** Wait for a crime. */
  reset() {
    this.#since = null;
    this.#seconds = 60 * this.fields[0].defaultValue;
    this.#show();
  }

  start() {
    this.#since ??= Date.now();
  }

  set(seconds, isRunning) {
    [this.#seconds, this.#since, byId("running").checked] = [seconds, Date.now(), isRunning];
    this.#show();
  }

  #show() {
    const whole = Math.floor(this.seconds);
    byId("timer").hidden = !this.#since;
    say("clock", clockText(whole));
    if (!this.fields.includes(document.activeElement)) {
      [this.fields[0].value, this.fields[1].value] = [Math.floor(whole / 60), whole % 60];
    }
    this.onTick(this.seconds);
  }
}
