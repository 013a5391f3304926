// This browser's place in the team: its key, and the name of the person who holds it.

import { recall, remember } from "./saved.js";

/** @import { State } from "./types.js" */

export const TIMEOUT_MS = 15000;

export const team = {
  /** The station has turned down the last key that it was offered. */
  isRefused: false,
  get key() {
    return recall("key", "");
  },
  get name() {
    return recall("name", "");
  },
};

/** Whether the station has answered to the keys that are held. */
let isSettled = false;

/** @param {State} state */
export const canWrite = ({ status }) => status.team.writable && Boolean(team.key);

export const bearer = (key = team.key) => ({ Authorization: `Bearer ${key}` });

/**
 * Holds a key, or the key in a link, until the station has judged it. A wrong one thus costs no
 * member the key that they have.
 * @param {string} text
 */
export function offer(text) {
  let key = text.trim().replace(/^.*#key=/, "");
  try {
    if (text.includes("#key=")) key = decodeURIComponent(key);
  } catch {
    // It is offered as it stands.
  }
  // No other characters can go in a header.
  team.isRefused = !/^[ -~]+$/.test(key);
  if (team.isRefused) return;
  remember("offered", key);
  isSettled = false;
}

/** A station that has started anew may have another key. */
export const rejoin = () => (isSettled = false);

/** Shows the station the key, which also unlocks reading. It throws if there is no answer. */
export async function join() {
  for (const name of isSettled ? [] : ["offered", "key"]) {
    const key = recall(name, "");
    if (!key) continue;
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const { ok, status } = await fetch("api/join", { method: "POST", headers: bearer(key), signal });
    // Anything else is no verdict on the key, so it is shown again later.
    if (!ok && status !== 401) return void (isSettled = status === 403);
    remember(name, "");
    if (!ok || name === "offered") team.isRefused = !ok;
    if (!ok) continue;
    remember("key", key);
    break;
  }
  isSettled = true;
}
