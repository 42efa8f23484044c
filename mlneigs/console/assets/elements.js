// Building the panel. Text is only ever set as text.
import { byId } from "../../report/assets/dom.js";

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

/** Replace the children of an element, and keep the keyboard's focus on the button in the same position. */
export function fill(id, children) {
  const buttons = () => [...byId(id).querySelectorAll("button")];
  const focused = buttons().indexOf(document.activeElement);
  byId(id).replaceChildren(...children);
  if (focused >= 0) (buttons()[focused] ?? buttons().at(-1))?.focus();
}

export const say = (id, text) => byId(id).replaceChildren(text ?? "");

export const paragraphs = (id, texts, className = "") => fill(id, texts.map((text) => make("p", { className }, text)));

/** Wrap what the user does, so that its failure is shown. One that a later action has cancelled is none. */
export function action(work) {
  return async (...values) => {
    say("error", "");
    try {
      await work(...values);
    } catch (error) {
      if (error.name === "AbortError") return;
      say("error", error.message);
      byId("error").scrollIntoView({ block: "nearest" });
    }
  };
}

export const button = (words, label, work) => make("button", { ariaLabel: label, onclick: action(work) }, words);

export const on = (id, type, work) => byId(id).addEventListener(type, action(work));

/** Offer these [value, words] in a menu, and keep its choice if that is among them. */
export function offer(id, choices) {
  const menu = byId(id);
  if (JSON.stringify([...menu.options].map(({ value, label }) => [value, label])) === JSON.stringify(choices)) return;
  const chosen = menu.value;
  menu.replaceChildren(...choices.map(([value, words]) => new Option(words, value, false, value === chosen)));
}
