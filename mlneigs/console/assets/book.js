// @ts-check
// The book's ring plans for the place of the crime.
import { ask } from "./client.js";
import { fill, make, paragraphs, part, say } from "./elements.js";

/** @typedef {{name: string, warnings: string[], plans: {title: string, words: string, posts: string[]}[]}} BookPage */

let asked = "";

/**
 * Ask once for each place. Without Neo4j there is no book to show, and the incident goes on.
 * @param {string} network
 * @param {string | undefined} crime
 */
export async function showBook(network, crime) {
  const wanted = JSON.stringify([network, crime]);
  if (wanted === asked) return;
  [asked, part("book-part").hidden] = [wanted, true];
  const page = /** @type {BookPage | null} */ (crime ? await ask("page/book", { query: { network, crime } }).catch(() => null) : null);
  if (!page || wanted !== asked) return;
  say("book-title", `Ring plans: ${page.name}`);
  paragraphs("book-warnings", page.warnings, "notice");
  const plans = page.plans.map(({ title, words, posts }) => {
    const list = make("ol", {}, ...posts.map((post) => make("li", {}, post)));
    return make("details", {}, make("summary", {}, title), make("p", { className: "aside" }, words), list);
  });
  fill("book-plans", plans);
  part("book-part").hidden = false;
}
