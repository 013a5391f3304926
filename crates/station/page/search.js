// What a searcher goes by: where they are, where they have been, and where the beacon is.

import { notable } from "./fix.js";
import * as format from "./format.js";
import { course } from "./geodesy.js";
import { CURRENT_S } from "./phone.js";

/** A GPS that is slower than a walk gives any course. */
const MOVING_M_S = 0.8;
/** Four hours of points 2 s apart, as the station keeps. */
const [MAX_POINTS, POINT_MS] = [7200, 2000];

export function extend(trail, points) {
  trail.push(...points);
  trail.splice(0, trail.length - MAX_POINTS);
}

/** Adds the phone's fix to its trail, dated as bursts are: by the station's clock. */
export function notePhone(trail, phone, now) {
  if (!phone.fix || phone.ageS > CURRENT_S) return;
  const time = Date.parse(now) - 1000 * phone.ageS;
  if (!trail.length || time - Date.parse(trail.at(-1).time) >= POINT_MS)
    extend(trail, [{ ...phone.fix, time: new Date(time).toISOString() }]);
}

/** The fix of the station's GPS, which goes on ageing while the station does not answer. */
export function gps({ status, now }) {
  if (!status.gps?.fix) return null;
  const age_s = status.gps.age_s + format.secondsSince(status.time, now);
  return { ...status.gps.fix, mgrs: status.gps.mgrs, age_s, isCurrent: age_s <= CURRENT_S };
}

/** The searcher's place: a current fix, or else the least old, or else where the station stands. */
function origin(state, phone) {
  const { ageS: age_s } = phone;
  const fixes = [
    gps(state) && { ...gps(state), source: "GPS" },
    phone.fix && { ...phone.fix, age_s, isCurrent: age_s <= CURRENT_S, source: "this phone" },
  ].filter(Boolean);
  const { location, is_mobile } = state.status.stations[0];
  const fix = fixes.find((it) => it.isCurrent) ?? fixes.sort((a, b) => a.age_s - b.age_s)[0];
  if (!fix) return location && !is_mobile ? { ...location, isStation: true } : null;
  return { ...fix, heading: fix.isCurrent && fix.speed_m_s >= MOVING_M_S ? fix.course_deg : null };
}

/** A fix from satellites serves if the beacon itself says nothing as good. */
function target(beacon) {
  const fix = notable(beacon.fix)[0];
  const isRough = !beacon.position || beacon.position_is_coarse;
  return isRough && fix ? fix : beacon.position && { ...beacon.position, mgrs: beacon.mgrs };
}

/** Antennas differ, so only one station's levels compare: this one's, or those of the busiest. */
function ownLevels({ levels, status, chosen }) {
  const all = levels.id === chosen?.hex_id ? levels.all : [];
  const of = (name) => all.filter(({ station }) => station === name);
  const own = of(status.stations[0].name);
  const others = [...new Set(all.map(({ station }) => station))].map(of);
  return own.length ? own : (others.sort((a, b) => b.length - a.length)[0] ?? []);
}

export function search(state, phone) {
  const [from, to] = [origin(state, phone), state.chosen && target(state.chosen)];
  const own = state.status.stations[0];
  const levels = ownLevels(state);
  // A receiver with no place of its own is taken to travel with the phone.
  const isCarried = own.health && (own.is_mobile || !own.location);
  const isOwn = levels[0]?.station === own.name;
  const byPhone = (level) => {
    const apart = (point) => Math.abs(format.secondsSince(point.time, level.time));
    return isCarried && isOwn ? state.phoneTrail.find((it) => apart(it) <= POINT_MS / 1000) : null;
  };
  levels.forEach((level) => (level.place ??= level.station_position ?? byPhone(level)));
  return {
    from,
    to,
    course: from && to && course(from, to),
    levels,
    trails: [
      { points: state.trail, carriesRadio: isOwn },
      { points: state.phoneTrail, carriesRadio: isOwn && isCarried },
    ],
  };
}
