// @ts-check
// Requests to the console's own server, with the token.
import { unpackAll } from "../../report/assets/data.js";
import { dialog, field, part, say } from "./elements.js";

/** @typedef {{query?: Record<string, string>, body?: object}} Options */

/** @type {Promise<void> | null} */
let asking = null;

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** Move a token from the address into this tab's storage, so that it is in no bookmark or screenshot. */
export function takeToken() {
  const keys = new URLSearchParams(location.hash.slice(1));
  const token = keys.get("token");
  if (!token) return;
  sessionStorage.setItem("token", token);
  keys.delete("token");
  history.replaceState(null, "", keys.size ? `#${keys}` : location.pathname);
}

/** @param {string} words */
function askForToken(words) {
  asking ??= new Promise((done) => {
    say("door-words", `${words} It is your own, MLNEIGS_TOKEN, or the one in the address that mlneigs serve printed.`);
    dialog("door").showModal();
    dialog("door").onclose = () => asking && dialog("door").showModal();
    part("door-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(
        "token",
        field("token")
          .value.trim()
          .replace(/^.*#token=/, ""),
      );
      [asking, field("token").value] = [null, ""];
      dialog("door").close();
      done();
    };
  });
  return asking;
}

/**
 * GET `path` under /api, or POST a `body`: a file as it is, and anything else as JSON.
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<Response>}
 */
export async function send(path, { query = {}, body } = {}) {
  if (!sessionStorage.getItem("token")) await askForToken("Enter the token.");
  const token = sessionStorage.getItem("token");
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const options = body ? { method: "POST", headers, body: body instanceof Blob ? body : JSON.stringify(body) } : { headers };
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, options).catch(() => {
    throw new Error("The console's server does not answer, so what you see may be out of date.");
  });
  if (response.status === 401) {
    if (token === sessionStorage.getItem("token")) await askForToken("That token is not this console's.");
    return send(path, { query, body });
  }
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(detail ?? `The server answered ${response.status}.`, response.status);
}

/**
 * @template Answer
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<Answer>}
 */
export const ask = async (path, options) => unpackAll(await (await send(path, options)).json());
