// Requests to the console's own server, with the token.
import { unpackAll } from "../../report/assets/data.js";
import { byId } from "../../report/assets/dom.js";
import { say } from "./elements.js";

let asking = null;

/** Move a token from the address into this tab's storage, so that it is in no bookmark or screenshot. */
export function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

function askForToken(words) {
  asking ??= new Promise((done) => {
    say("door-words", `${words} It is MLNEIGS_TOKEN, or else in the address that mlneigs serve printed.`);
    byId("door").showModal();
    byId("door").onclose = () => asking && byId("door").showModal();
    byId("door-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("token", byId("token").value.trim().replace(/^.*#token=/, ""));
      asking = byId("token").value = null;
      byId("door").close();
      done();
    };
  });
  return asking;
}

/** GET `path` under /api, or POST a `body`: a file as it is, and anything else as JSON. */
export async function send(path, { query = {}, body, signal, accept = "application/json" } = {}) {
  if (!sessionStorage.getItem("token")) await askForToken("Enter the token.");
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}`, Accept: accept };
  const isJson = body && !(body instanceof Blob);
  if (isJson) headers["Content-Type"] = "application/json";
  const options = { method: body ? "POST" : "GET", headers, signal, body: isJson ? JSON.stringify(body) : body };
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, options).catch((error) => {
    throw signal?.aborted ? error : new Error("The console's server does not answer. Is mlneigs serve still running?");
  });
  if (response.status === 401) {
    await askForToken("That token is not this console's.");
    return send(path, { query, body, signal, accept });
  }
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({}))).detail ?? `The server answered ${response.status}.`);
}

export const ask = async (path, options) => unpackAll(await (await send(path, options)).json());

/** Post a solve, tell `onProgress` of each better cordon, and return the run's id. */
export async function solveLive(path, body, signal, onProgress) {
  const response = await send(path, { body, signal, accept: "application/x-ndjson" });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    signal.throwIfAborted();
    for (const { progress, result, detail } of lines.map((line) => JSON.parse(line))) {
      if (detail) throw new Error(detail);
      if (result) return result.run;
      onProgress(progress.scene);
    }
  }
  throw new Error("The solve ended without an answer. Make the change again.");
}
