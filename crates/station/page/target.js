// Of the places that a beacon may be at, the one that ranges and bearings lead to.

import { notable } from "./fix.js";
import * as format from "./format.js";
import { course } from "./geodesy.js";

/**
 * @import { Beacon, Fix, Place } from "./types.js"
 * @typedef {Place & { source: keyof typeof SOURCES, radius_95_m?: number }} Target
 */

/** The short name of each, and the one for a sentence. */
export const SOURCES = {
  encoded: ["Encoded", "the position that the beacon sends"],
  area: ["Area", "the probable area"],
  fix: ["Fix", "the fix from satellites"],
  reported: ["Reported", "the rescue centre's position"],
};

/** What a beacon's own position may be off by, with room to spare. */
const [FINE_KM, COARSE_KM] = [0.5, 50];

/**
 * @param {Beacon | null} beacon
 * @param {string} kind
 */
export const entries = (beacon, kind) => beacon?.log?.filter((it) => it.kind === kind) ?? [];

/**
 * The probable area takes in the fix and the rescue centre's position, so it stands above both.
 * @param {Beacon} beacon
 * @returns {Target | null}
 */
export function target(beacon) {
  const { position, mgrs, area, fix } = beacon;
  /** @type {Target | null} */
  const encoded = position && { ...position, mgrs, source: "encoded" };
  if (encoded && !beacon.position_is_coarse) return encoded;
  if (area) return { ...area.candidates[0], source: "area" };
  const told = entries(beacon, "position").at(-1);
  if (told && !(fix && fix.candidates[0].radius_95_m < Number(told.radius_m)))
    return { ...told.place, radius_95_m: told.radius_m, source: "reported" };
  return fix ? { ...fix.candidates[0], source: "fix" } : encoded;
}

/**
 * A sentence for each measured place that is too far from the beacon's own for both to be right.
 * @param {Beacon} beacon
 */
export function disagreements(beacon) {
  const { position, fix, area } = beacon;
  if (!position) return [];
  const slack_km = beacon.position_is_coarse ? COARSE_KM : FINE_KM;
  const told = entries(beacon, "position").slice(-1);
  /** @type {[keyof typeof SOURCES, (Place & { radius_95_m?: number })[]][]} */
  const rivals = [
    ["fix", notable(fix)],
    ["area", notable(area)],
    ["reported", told.map((it) => ({ ...it.place, radius_95_m: it.radius_m }))],
  ];
  return rivals.flatMap(([source, places]) => {
    const ranges = places.map((place) => course(position, place).range_km);
    const isFar = (/** @type {number} */ km, /** @type {number} */ i) =>
      km > slack_km + (2 * Number(places[i].radius_95_m)) / 1000;
    if (!ranges.length || !ranges.every(isFar)) return [];
    const apart = format.distance(Math.min(...ranges));
    const why = "One is wrong or out of date.";
    return [`The beacon's own position is ${apart} from ${SOURCES[source][1]}. ${why}`];
  });
}
