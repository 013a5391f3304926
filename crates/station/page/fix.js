// A fix: where the satellites' measurements put a beacon, whatever it says itself.

import { html, mapLinks } from "./dom.js";
import * as format from "./format.js";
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

export function fixPanel({ fix, no_fix }) {
  if (!fix && !no_fix) return null;
  const panel = (...lines) =>
    html("div", { class: "position computed" }, html("h3", {}, "Fix from satellites"), lines);
  if (!fix) return panel(html("p", {}, `None: ${no_fix}.`));
  const basis = [
    `At ${format.moment(fix.time)} UTC, from ${format.count(fix.bursts, "burst")}`,
    `by ${format.count(fix.satellites.length, "satellite")}`,
    fix.station && `at ${fix.station}`,
  ];
  return panel(
    warnings(fix).map((text) => html("p", { class: "caution" }, text)),
    fix.candidates.map((candidate, rank) => describe(fix, candidate, rank)),
    html("p", {}, basis.filter(Boolean).join(" ")),
  );
}

function describe(fix, candidate, rank) {
  const { ellipse_95: ellipse, encoded_distance_m: apart_m, speed_m_s, course_deg } = candidate;
  const likely = fix.candidates.length > 1 ? `, ${format.chance(candidate.probability)} likely` : "";
  const within = `within ${format.radius(candidate.radius_95_m)}${likely}`;
  if (!notable(fix).includes(candidate))
    return html("p", { class: "candidate" }, `Or ${format.degrees(candidate)} ${within}`);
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
    mapLinks(candidate),
  );
}
