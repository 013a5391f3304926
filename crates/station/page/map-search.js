// What a team adds to the map: its bearings, the rescue centre's positions, and the probable area.

import { trueBearings } from "./direction.js";
import { svg } from "./dom.js";
import { notable, outline } from "./fix.js";
import * as format from "./format.js";
import { travel } from "./map-view.js";
import { entries } from "./target.js";

/**
 * @import { View } from "./map-view.js"
 * @import { Beacon, Candidate, Entry, Level, Place } from "./types.js"
 * @typedef {(pixel: number[], text: string, gap: number) => SVGElement | null} Label
 */

/** About as far as a beacon on the ground is heard. */
const RAY_KM = 40;
const STEPS = 16;
/** Older bearings keep their lines, and give their names on a hover. */
const NAMED = 6;
/** So many of each array's last bearings are drawn: ten minutes of them. */
const DRAWN = 12;

/**
 * @param {View} view
 * @param {Place} place
 * @param {number} bearing_deg
 */
function ray(view, place, bearing_deg) {
  const step = (/** @type {number} */ i) => travel(place, bearing_deg, RAY_KM * (1 - i / STEPS) ** 2);
  return view.line(Array.from({ length: STEPS + 1 }, (_, i) => step(i))).join(" ");
}

/**
 * The bearings of every station's array. Older ones are fainter, and an ambiguous pair is dashed.
 * @param {View} view
 * @param {{ levels: Level[] }[]} tracks
 */
export function arrayLayer(view, tracks) {
  const one = (/** @type {Level} */ level, /** @type {number} */ age) => {
    const [bearings, place] = [trueBearings(level.direction), /** @type {Place} */ (level.station_position)];
    const what = `${format.stationName(level.station)} ${bearings.map(format.bearing).join(" or ")}`;
    return svg(
      "g",
      { class: bearings.length > 1 ? "array either" : "array", opacity: age ? 0.6 - age / (3 * DRAWN) : 1 },
      svg("title", {}, `${what} at ${format.clock(level.time)} UTC`),
      bearings.map((degrees) => svg("polyline", { points: ray(view, place, degrees) })),
    );
  };
  const isDrawn = (/** @type {Level} */ it) => it.station_position && it.direction?.true_deg != null;
  return tracks.map(({ levels }) => levels.filter(isDrawn).slice(-DRAWN).reverse().map(one));
}

/**
 * @param {View} view
 * @param {Beacon | null} beacon
 * @param {Label} label
 */
export function areaLayer(view, beacon, label) {
  const area = beacon?.area;
  const one = (/** @type {Candidate} */ candidate, /** @type {number} */ rank) => {
    const [x, y] = view.pixel(candidate);
    const likely = notable(area).length > 1 ? `, ${format.chance(candidate.probability)}` : "";
    const size = `±${format.radius(candidate.radius_95_m)}${likely}`;
    const what = `${rank ? "Or here" : "Probable area"} ${size}`;
    return svg(
      "g",
      { class: rank ? "area rival" : "area" },
      svg("title", {}, `${what}\n${format.position(candidate)}`),
      svg("polygon", { class: "ellipse", points: view.line(outline(candidate)).join(" ") }),
      svg("path", { class: "cross", d: `M${x - 9},${y} h18 m-9,-9 v18` }),
      label([x, y], what, 14),
    );
  };
  return notable(area).map(one);
}

/**
 * @param {Entry} entry Of a position.
 */
export const circle = ({ place, radius_m }) =>
  Array.from({ length: 60 }, (_, i) => travel(place, 6 * i, Number(radius_m) / 1000));

/**
 * @param {View} view
 * @param {Beacon | null} beacon
 * @param {Label} label
 */
export function logLayer(view, beacon, label) {
  const reported = (/** @type {Entry} */ entry) => {
    const [x, y] = view.pixel(entry.place);
    const what = `Rescue centre ${format.clock(entry.time).slice(0, 5)}`;
    return svg(
      "g",
      { class: "reported" },
      svg("title", {}, `${what} UTC\n${format.position(entry.place)}`),
      svg("polygon", { points: view.line(circle(entry)).join(" ") }),
      svg("rect", { x: x - 5, y: y - 5, width: 10, height: 10 }),
      label([x, y], what, 10),
    );
  };
  const bearing = (/** @type {Entry} */ entry, /** @type {number} */ age) => {
    const [x, y] = view.pixel(entry.place);
    const what = `${entry.by} ${format.bearing(entry.bearing_deg)}`;
    return svg(
      "g",
      { class: "ray" },
      svg("title", {}, `${what} at ${format.clock(entry.time)} UTC\n${format.position(entry.place)}`),
      svg("polyline", { points: ray(view, entry.place, Number(entry.bearing_deg)) }),
      svg("path", { d: `M${x},${y - 7} l7,7 l-7,7 l-7,-7 z` }),
      age < NAMED && label([x, y], what, 11),
    );
  };
  return [
    entries(beacon, "position").reverse().map(reported),
    entries(beacon, "bearing").reverse().map(bearing),
  ];
}
