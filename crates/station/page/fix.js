// A fix: where the satellites' measurements put a beacon, whatever it says itself.

import { html, mapLinks } from "./dom.js";
import * as format from "./format.js";
import { course } from "./geodesy.js";
import { degrees, radians, travel } from "./map-view.js";

/** A polygon of so many sides is within 0.2 % of its ellipse. */
const SIDES = 60;

/** A rival that is less likely is shown, but the map does not zoom out for it. */
const NOTABLE = 0.01;

/** Motion is worth a line if it would widen the radius by this factor. */
const WIDER = 1.3;

export const notable = (fix) =>
  fix?.candidates.filter(({ probability }, rank) => !rank || probability >= NOTABLE) ?? [];

/** The closed line of a candidate's 95 % ellipse. */
export function outline(candidate) {
  const { semi_major_m, semi_minor_m, azimuth_deg } = candidate.ellipse_95;
  return Array.from({ length: SIDES + 1 }, (_, i) => {
    const angle = radians((360 * i) / SIDES);
    const [along, across] = [semi_major_m * Math.cos(angle), semi_minor_m * Math.sin(angle)];
    const bearing = azimuth_deg + degrees(Math.atan2(across, along));
    return travel(candidate, bearing, Math.hypot(along, across) / 1000);
  });
}

/** A candidate's radius, its probability if it has rivals, and what the fix takes on trust. */
export const doubt = (fix, candidate) =>
  `±${format.radius(candidate.radius_95_m)}` +
  (fix.candidates.length > 1 ? `, ${format.chance(candidate.probability)}` : "") +
  (fix.unchecked.length ? `, ${fix.unchecked.join(" and ")} unchecked` : "");

/** What the station says of a fix, as sentences. */
const warnings = (fix) => fix.warnings.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`);

export function fixLine(fix) {
  const [first] = fix.candidates;
  const rounded = `${first.latitude.toFixed(3)}, ${first.longitude.toFixed(3)}`;
  const place = format.units.position === "degrees" ? rounded : format.position(first);
  return `Fix ${place} ${doubt(fix, first)}`;
}

const panel = (style, heading, ...lines) =>
  html("div", { class: `position ${style}` }, html("h3", {}, heading), lines);
const cautions = (fix) => warnings(fix).map((text) => html("p", { class: "caution" }, text));

/** The range and bearing of a place from the nearest of `stations`. */
export function wayTo(place, stations) {
  const way = format.nearest(stations.map((it) => ({ ...it, ...course(it.location, place) })));
  const from = way?.name ?? "this station";
  return way && html("p", { class: "way-to" }, `${format.course(way)} from ${from}`);
}

/** Where the team's bearings and levels put the beacon. */
export function areaPanel({ area, no_area, position, position_is_coarse, log }, stations) {
  const own = (...lines) => panel("probable", "Probable area", lines);
  const isWanted = !position || position_is_coarse || log?.some(({ kind }) => kind === "bearing");
  if (!area) return no_area && isWanted && own(html("p", {}, `None yet: ${no_area}.`));
  const wild = area.wild_bearings ? ` (${area.wild_bearings} pointing elsewhere)` : "";
  const basis = [
    area.bearings && format.count(area.bearings, "bearing") + wild,
    area.levels && format.count(area.levels, "level"),
  ];
  const from = basis.filter(Boolean).join(" and ");
  return own(
    area.candidates.map((candidate, rank) => describe(area, candidate, rank, stations)),
    html("p", {}, `At ${format.moment(area.time)} UTC${from && `, from ${from}`}`),
    cautions(area),
  );
}

export function fixPanel({ fix, no_fix }, stations) {
  const own = (...lines) => panel("computed", "Fix from satellites", lines);
  if (!fix) return no_fix && own(html("p", {}, `None: ${no_fix}.`));
  const basis = [
    `At ${format.moment(fix.time)} UTC, from ${format.count(fix.bursts, "burst")}`,
    `by ${format.count(fix.satellites.length, "satellite")}`,
    fix.station && `at ${fix.station}`,
  ];
  return own(
    cautions(fix),
    fix.candidates.map((candidate, rank) => describe(fix, candidate, rank, stations)),
    html("p", {}, basis.filter(Boolean).join(" ")),
  );
}

function describe(fix, candidate, rank, stations) {
  const { ellipse_95: ellipse, encoded_distance_m: apart_m, speed_m_s, course_deg } = candidate;
  const likely = fix.candidates.length > 1 ? `, ${format.chance(candidate.probability)} likely` : "";
  const within = `within ${format.radius(candidate.radius_95_m)}${likely}`;
  if (!notable(fix).includes(candidate))
    return html("p", { class: "candidate" }, `Or ${format.position(candidate)} ${within}`);
  const [long, wide] = [ellipse.semi_major_m, ellipse.semi_minor_m].map(format.radius);
  const [first, second] = format.notations(candidate);
  const notes = [
    `${format.degrees(candidate)} ${within}`,
    second,
    `95 % ellipse ±${long} along ${format.bearing(ellipse.azimuth_deg)}, ±${wide} across`,
    speed_m_s != null && `Moving at ${speed_m_s.toFixed(1)} m/s towards ${format.bearing(course_deg)}`,
    speed_m_s == null &&
      candidate.radius_95_if_moving_m > WIDER * candidate.radius_95_m &&
      `Within ${format.radius(candidate.radius_95_if_moving_m)} if it drifts or is carried`,
    apart_m != null && `${format.distance(apart_m / 1000)} from the encoded position`,
  ];
  return html(
    "div",
    { class: "candidate" },
    html("strong", {}, rank > 0 && "or ", first),
    notes.map((note) => note && html("p", {}, note)),
    wayTo(candidate, stations),
    mapLinks(candidate),
  );
}
