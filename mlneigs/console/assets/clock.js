// @ts-check
// The time since the crime. The server keeps it, and the page counts on between two of its answers.
import { clockText } from "../../report/assets/player.js";
import { checked, field, part, say } from "./elements.js";

const TICK_MS = 250;

export class Clock {
  /** @type {number | null} */
  #seconds = null;
  /** @type {number | null} */
  #since = null;

  /** @param {(seconds: number) => void} onTick */
  constructor(onTick) {
    this.onTick = onTick;
    setInterval(() => this.#show(), TICK_MS);
  }

  get seconds() {
    return (this.#seconds ?? 0) + (this.#since === null ? 0 : (performance.now() - this.#since) / 1000);
  }

  /** The time that the user has typed. */
  get typed() {
    return 60 * Number(checked("minutes")) + Number(checked("seconds"));
  }

  /**
   * @param {number | null} seconds Null while there is no crime.
   * @param {number | null} since The `performance.now()` of that reading, or null if the clock is stopped.
   */
  set(seconds, since) {
    [this.#seconds, this.#since] = [seconds, since];
    this.#show();
  }

  /** @param {number} seconds */
  fillIn(seconds) {
    if (document.activeElement?.matches("#minutes, #seconds")) return;
    [field("minutes").valueAsNumber, field("seconds").valueAsNumber] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  }

  #show() {
    part("timer").hidden = this.#seconds === null;
    if (this.#seconds === null) return;
    const whole = Math.floor(this.seconds + 1e-3);
    say("clock", clockText(whole));
    this.fillIn(whole);
    this.onTick(this.seconds);
  }
}
