// What a searcher goes by: where they are, where they have been, and where the beacon is.

import * as format from "./format.js";
import { course } from "./geodesy.js";
import { CURRENT_S } from "./phone.js";
import { target } from "./target.js";

/** A GPS that is slower than a walk gives any course. */
const MOVING_M_S = 0.8;
/** Four hours of points 2 s apart, as the station keeps. */
const [MAX_POINTS, POINT_MS] = [7200, 2000];
/** A GPS that stands still wanders less. */
const MOVED_KM = 0.03;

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

/**
 * The searcher's place: a current fix, or else the least old. Without any, it is that of the car
 * that is followed, or where this station stands.
 */
function origin(state, phone, followed) {
  const { ageS: age_s } = phone;
  const fixes = [
    gps(state) && { ...gps(state), source: "GPS" },
    phone.fix && { ...phone.fix, age_s, isCurrent: age_s <= CURRENT_S, source: "this phone" },
  ].filter(Boolean);
  const fix = fixes.find((it) => it.isCurrent) ?? fixes.sort((a, b) => a.age_s - b.age_s)[0];
  const [own] = state.status.stations;
  const car = state.located.find((it) => it !== own && it.is_mobile && it.name === followed);
  const station = car ?? (own.location && !own.is_mobile ? own : null);
  if (!fix) return station && { ...station.location, isStation: true, name: car?.name };
  return { ...fix, heading: fix.isCurrent && fix.speed_m_s >= MOVING_M_S ? fix.course_deg : null };
}

/** Antennas differ, so only one station's levels compare. Each station's are a track. */
function tracks(state) {
  const { levels, status, chosen } = state;
  const [own] = status.stations;
  const all = levels.key === chosen?.key ? levels.all : [];
  // A receiver with no place of its own is taken to travel with the phone.
  const isCarried = own.health && (own.is_mobile || !own.location);
  const byPhone = (level) => {
    const apart = (point) => Math.abs(format.secondsSince(point.time, level.time));
    return state.phoneTrail.find((it) => apart(it) <= POINT_MS / 1000);
  };
  return [...new Set(all.map(({ station }) => station))].map((name) => {
    const [levels, isOwn] = [all.filter(({ station }) => station === name), name === own.name];
    for (const level of levels)
      level.place ??= level.station_position ?? (isOwn && isCarried ? byPhone(level) : null);
    const places = levels.map(({ place }) => place).filter(Boolean);
    const moves =
      (isOwn && isCarried) ||
      Boolean(status.stations.find((it) => it.name === name)?.is_mobile) ||
      places.some((place) => course(places[0], place).range_km > MOVED_KM);
    const trails = isOwn ? [state.trail, isCarried ? state.phoneTrail : []] : [];
    const hasMast = state.located.some((it) => it.name === name);
    return { name, levels, moves, isOwn, hasMast, trails };
  });
}

/** The reader's choice; or this station, a car, or the one that heard it first. None flickers. */
const followedTrack = (all, { following }) =>
  all.find(({ name }) => name === following) ??
  all.find(({ isOwn }) => isOwn) ??
  all.find(({ moves }) => moves) ??
  all[0];

export function search(state, phone) {
  const all = tracks(state);
  const followed = followedTrack(all, state);
  const [from, to] = [origin(state, phone, followed?.name), state.chosen && target(state.chosen)];
  const carriesRadio = (trail) => all.some(({ trails }) => trails.includes(trail));
  return {
    from,
    to,
    course: from && to && course(from, to),
    tracks: all,
    followed,
    levels: followed?.levels ?? [],
    bareTrails: [state.trail, state.phoneTrail].filter((trail) => !carriesRadio(trail)),
  };
}
