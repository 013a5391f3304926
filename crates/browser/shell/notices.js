// What the user should know of the inputs. Each stays until it is dismissed, or no longer holds.

import { LABELS } from "./labels.js";

/** A stream can go on giving them for days. */
const MOST = 8;

/** @type {Map<string, string>} */
const all = new Map();

/** The receiver's sentences name the program's flags, which are fields here. */
const reworded = (/** @type {string} */ text) =>
  text.replace(/(?<![^\s(])--([a-z-]+)/g, (flag, name) => {
    const label = LABELS[name.replaceAll("-", "_")];
    return label ? `“${label}”` : flag;
  });

export const notices = {
  onchange: () => {},
  entries: () => [...all],
  /**
   * @param {string} key A later notice replaces one with the same key.
   * @param {string | null} text
   */
  set(key, text) {
    if (text) all.set(key, reworded(text));
    else all.delete(key);
    if (all.size > MOST) all.delete([...all.keys()].find((it) => it.startsWith("said")) ?? "");
    this.onchange();
  },
  /** @param {string} text Of the input at hand. */
  add(text) {
    this.set(`said ${text}`, text);
  },
  /** Clears those of the last input. */
  renew() {
    for (const key of all.keys()) if (!["site", "store", "station"].includes(key)) all.delete(key);
    this.onchange();
  },
  reworded,
};
