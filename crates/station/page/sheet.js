// The one dialog, which covers a phone's screen. Back closes it.

import { byId, html, show } from "./dom.js";
import { settle } from "./taps.js";

const sheet = /** @type {HTMLDialogElement} */ (byId("sheet"));

/** @type {(() => unknown) | null} */
let content = null;

/**
 * @param {string} title
 * @param {() => unknown} build Called at each redraw. A form returns the same element each time.
 */
export function openSheet(title, build) {
  byId("sheet-title").textContent = title;
  byId("sheet-body").replaceChildren();
  content = build;
  redrawSheet();
  settle();
  if (!sheet.open) {
    history.pushState({ isSheet: true }, "");
    sheet.showModal();
  }
  /** @type {HTMLElement | null} */ (sheet.querySelector("[autofocus]"))?.focus();
}

export const redrawSheet = () => content && show(byId("sheet-body"), content());

export function closeSheet() {
  if (!sheet.open) return;
  settle();
  sheet.close();
}

/**
 * A button for a finger in a glove.
 * @param {string} key Names what it acts on, since an equal button is kept with its old action.
 * @param {unknown} words
 * @param {() => unknown} click
 * @param {Record<string, unknown>} [more]
 */
export const button = (key, words, click, more = {}) =>
  html("button", { type: "button", class: "large", "data-key": key, click, ...more }, words);

/**
 * Asks before something that a slip of the finger must not do.
 * @param {string} title
 * @param {unknown} explanation
 * @param {string} verb
 * @param {() => unknown} act
 */
export const askFirst = (title, explanation, verb, act) =>
  openSheet(title, () => [
    html("p", {}, explanation),
    button("confirm", verb, act, { class: "large chief" }),
  ]);

byId("sheet-close").onclick = closeSheet;
sheet.onclose = () => {
  if (sheet.open) return;
  content = null;
  byId("sheet-body").replaceChildren();
  if (history.state?.isSheet) history.back();
};
addEventListener("popstate", () => history.state?.isSheet || sheet.close());
