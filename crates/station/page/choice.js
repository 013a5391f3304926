// Which beacon is in detail. One that was asked for is never swapped for another.

import * as format from "./format.js";

/** @import { Beacon, State } from "./types.js" */

/** Three bursts in a row have been missed. */
const QUIET_S = 180;

/**
 * The ID that `text` spells, however it is grouped.
 * @param {string} text
 */
export const asId = (text) =>
  text.replace(/[\s-]/g, "").toUpperCase().match(/^([0-9A-F]{15}|[0-9A-F]{23})$/)?.[0];

/**
 * @param {Beacon} beacon
 * @param {string} now
 */
export const isSending = ({ last_heard, last_received }, now) =>
  [last_heard, last_received].some((time) => time && format.secondsSince(time, now) < QUIET_S);

/**
 * Stands for a beacon that the station does not know. The team may still search for it.
 * @param {string} key
 * @returns {Beacon}
 */
export function unheard(key) {
  const nothing = { position: null, downlinks: [], track: [], heard_by: [], last_heard: "" };
  const kind = { category: "unheard", standing: "old", route: "direct", bursts: 0 };
  return { key, hex_id: key.split("@")[0].slice(0, 40), ...kind, ...nothing };
}

/**
 * Until the reader picks one, it is the first call that is still sending, or else the first in the
 * list. But one that is sending is not swapped for its like.
 * @param {State} state
 * @returns {Beacon | null}
 */
export function chosenBeacon({ listing, picked, chosen, now }) {
  const { beacons, emergencies } = listing;
  if (picked && listing.asked === picked) return listing.picked ?? unheard(picked);
  if (picked) return [...emergencies, ...beacons].find(({ key }) => key === picked) ?? null;
  const isCalling = (/** @type {Beacon} */ it) => it.standing === "emergency" && isSending(it, now);
  const first = beacons.find(isCalling) ?? beacons[0] ?? null;
  const before = beacons.find(({ key }) => key === chosen?.key);
  const isAlike = before?.standing === first?.standing && format.isOn(before);
  return before && isAlike && isSending(before, now) ? before : first;
}
