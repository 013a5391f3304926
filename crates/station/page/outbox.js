// Entries on their way to the station. They outlast an outage and a reload, and the station knows
// one that comes twice by its ID.

import { recall, remember } from "./saved.js";
import { TIMEOUT_MS, bearer, rejoin, team } from "./team.js";

/**
 * @import { Beacon, Draft } from "./types.js"
 * @typedef {object} Waiting
 * @property {string} id
 * @property {string} to The key of its beacon.
 * @property {string} by
 * @property {number} at When it was made, by this browser's clock.
 * @property {Draft} draft
 * @property {boolean} [isLate] A try has failed.
 * @property {string} [refusal] Why the station will never take it.
 */

/** @returns {Waiting[]} */
export const outbox = () => recall("outbox", []);

/** @type {(Waiting & { takenAt: number })[]} */
let taken = [];

/**
 * Those that the station has taken count until the page has loaded them, or the alarm of a call that
 * was just acknowledged would sound again in between.
 * @param {Beacon} beacon
 */
export const waitingFor = ({ key }) =>
  [...taken, ...outbox()].filter(({ to, refusal }) => !refusal && to === key);

/** @param {number} askedAt When the page asked for all that it now shows, by `performance.now()`. */
export const caughtUp = (askedAt) => (taken = taken.filter(({ takenAt }) => takenAt >= askedAt));

/**
 * @param {Beacon} beacon
 * @param {Draft} draft
 */
export function enqueue(beacon, draft) {
  const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
  const id = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  remember("outbox", [...outbox(), { id, to: beacon.key, by: team.name, at: Date.now(), draft }]);
  return id;
}

/** @param {string} id */
export const discard = (id) =>
  remember(
    "outbox",
    outbox().filter((it) => it.id !== id && it.draft.of !== id),
  );

/**
 * @param {Partial<Waiting>} changes
 * @param {string} [id] Without it, all are changed.
 */
const mark = (changes, id) =>
  remember(
    "outbox",
    outbox().map((it) => (!id || it.id === id ? { ...it, ...changes } : it)),
  );

/** @type {Promise<void> | null} */
let sending = null;

/** Sends what waits, in order, so that an undo never comes before its entry. */
export const send = () => (sending ??= drain().finally(() => (sending = null)));

async function drain() {
  for (let next; (next = outbox().find((it) => !it.refusal)); ) {
    if (!team.key || !(await deliver(next).catch(() => false))) return mark({ isLate: true });
  }
}

/**
 * Whether the station has had its last word on it.
 * @param {Waiting} waiting
 */
async function deliver(waiting) {
  const { id, to, by, at, draft } = waiting;
  const response = await fetch(`api/beacons/${to}/log`, {
    method: "POST",
    headers: { ...bearer(), "Content-Type": "application/json" },
    body: JSON.stringify({ id, by, age_s: Math.floor(Math.max(Date.now() - at, 0) / 1000), ...draft }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.status === 401) rejoin();
  if ([400, 403, 404, 409, 413, 422].includes(response.status)) {
    mark({ refusal: (await response.text()).trim() || "It gave no reason." }, id);
    return true;
  }
  // The login page of a Wi-Fi answers 200 too.
  if (!response.ok || (await response.json()).id !== id) return false;
  taken.push({ ...waiting, takenAt: performance.now() });
  remember(
    "outbox",
    outbox().filter((it) => it.id !== id),
  );
  return true;
}
