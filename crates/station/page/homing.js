// The homing view: the few figures that lead to one beacon, large enough for a moving car.

import { badge, identity, route, unconfirmed } from "./beacons.js";
import { leading, trueBearings } from "./direction.js";
import { byId, geoUri, html, show, svg } from "./dom.js";
import { doubt, notable } from "./fix.js";
import * as format from "./format.js";
import { needsAnswer } from "./incident.js";
import { openLog } from "./log.js";
import { shades } from "./map-trail.js";
import { button, closeSheet, openSheet } from "./sheet.js";
import { SOURCES, disagreements } from "./target.js";
import { caution } from "./unread.js";

/** Most beacons round to 4″, which is up to 87 m off, and each GPS adds some tens of metres. */
const ARRIVED_KM = 0.15;
/** A beacon varies its interval by 2.5 s either way, and a burst takes a few to decode. */
const LATE_S = 8;
/** As for the trend: less is within the scatter of fading. */
const TURN_DB = 3;
/** The chance of an area that is less likely is told. */
const LIKELY = 0.9;
/** The longest interval of a beacon, and the time to decode its next burst. */
const FRESH_S = 60;
const BARS = 12;
const POINTS = "N NE E SE S SW W NW".split(" ");

const figure = (id, label, value, unit, ...more) =>
  html(
    "div",
    { id, class: "figure" },
    html("span", { class: "label" }, label),
    html("span", { class: value.length > 3 ? "value long" : "value" }, html("b", {}, value), unit),
    more,
  );
const aside = (...words) => html("span", { class: "aside" }, words);

export function showHoming(state, search, actions) {
  const [{ chosen: beacon, now }, { phone }] = [state, actions];
  const warnings = beacon ? cautions(beacon, search, phone, now) : [];
  show(
    byId("cautions"),
    warnings.map((words) => html("p", { class: "warning" }, words)),
  );
  if (!beacon)
    return show(
      byId("homing"),
      html("p", { class: "empty" }, "Listening. No beacon to home on yet."),
    );
  const { from, to, levels, tracks } = search;
  const course = from?.isCurrent || from?.isStation ? search.course : null;
  const measured = measuredDirection(beacon, search, now);
  const hasLog = beacon.log && (state.status.team.writable || beacon.log.length > 0 || beacon.incident);
  const style = needsAnswer(beacon) ? "large chief" : "large";
  show(
    byId("homing"),
    html(
      "div",
      { class: "top" },
      html(
        "div",
        { class: `who ${format.style(beacon)}` },
        badge(beacon),
        route(beacon),
        unconfirmed(beacon),
        beacon.known_as && html("strong", {}, beacon.known_as),
        identity(beacon),
      ),
      tracks.length > 1 && button("stations", "Station", () => pickStation(tracks, state, actions)),
      hasLog && button("log", "Log", () => openLog(state, actions), { class: style }),
    ),
    (to || measured) &&
      html(
        "div",
        { class: "figures way" },
        to ? range(course, beacon, search) : figure("range", "Range", "–"),
        measured ? byArray(measured, from) : bearing(course, from),
      ),
    (!format.isUnheard(beacon) || levels.length > 0) &&
      html(
        "div",
        { class: to || measured ? "figures" : "figures alone" },
        signal(levels, state),
        countdown(beacon, levels, now),
      ),
    html(
      "p",
      { class: "footing" },
      to &&
        html(
          "span",
          { class: "place" },
          `${to.source === "encoded" ? "Beacon" : SOURCES[to.source][0]} `,
          html("a", { href: geoUri(to) }, html("strong", {}, format.position(to))),
        ),
      from?.isCurrent && html("span", {}, `Your position: ${from.source}`),
      html("span", {}, phone.isAwake ? "Screen stays on" : "Screen may sleep"),
    ),
  );
}

function pickStation(tracks, state, actions) {
  const one = ({ name, moves }) => {
    const follow = () => {
      closeSheet();
      actions.follow(name);
    };
    const style = name === state.followed ? "large chief" : "large";
    const words = format.stationName(name) + (moves ? "" : " (stands still)");
    return button(`station ${name}`, words, follow, { class: style });
  };
  const sorted = [...tracks].sort((a, b) => b.moves - a.moves);
  openSheet("Whose signal do you follow?", () => html("div", { class: "buttons" }, sorted.map(one)));
}

function range(course, beacon, { from, to }) {
  // No beacon knows its place to better than 10 m.
  const km = course && Math.round(100 * course.range_km) / 100;
  const [value, unit] = course ? format.distance(km).split(" ") : ["–"];
  const isRough = beacon.position_is_coarse && !to.radius_95_m;
  const label = isRough ? "Rough range" : "Range";
  const station = from?.isStation && (from.name ? `From ${from.name}` : "Range from station");
  return figure("range", station || label, value, unit);
}

function bearing(course, from) {
  if (!course) return figure("bearing", "Bearing", "–");
  const digits = format.bearing(course.bearing_deg).slice(0, 3);
  return figure("bearing", "Bearing", digits, "°T", direction(course, from));
}

const hasArrived = ({ from, to, course }) =>
  from?.isCurrent && course?.range_km < (to?.radius_95_m / 1000 || ARRIVED_KM);

/** A direction is dropped once the next burst is overdue. */
function measuredDirection(beacon, search, now) {
  const { from, to, levels } = search;
  const isRough = to?.source === "encoded" && beacon.position_is_coarse;
  const isFresh = levels.length > 0 && format.secondsSince(levels.at(-1).time, now) < FRESH_S;
  const isLost = !from?.isCurrent && !from?.isStation;
  return isFresh ? leading(search, isRough || isLost || hasArrived(search)) : undefined;
}

/** Without a heading, it is against the front of the car as that was during the burst. */
function byArray(measured, from) {
  const { relative_deg, other_deg, sigma_deg, true_sigma_deg } = measured;
  const bearings = trueBearings(measured);
  const angles = bearings.length ? bearings : [relative_deg, other_deg].filter((it) => it != null);
  const [first, other] = angles.map((degrees) => format.bearing(degrees).slice(0, 3));
  const label = `By array ±${Math.ceil(true_sigma_deg ?? sigma_deg)}°`;
  const heading = bearings.length ? from?.heading : 0;
  const way = other ? aside(`or ${other}°`) : direction({ bearing_deg: angles[0] }, { ...from, heading });
  return figure("bearing", label, first, bearings.length ? "°T" : "° rel", way);
}

/** The arrow is only ever against the way of travel, so that it means one thing. */
function direction({ bearing_deg }, { heading, isStation }) {
  const point = POINTS[Math.round(bearing_deg / 45) % POINTS.length];
  if (heading == null) return aside(`${point} of ${isStation ? "it" : "you"}`);
  const turn = Math.round(((bearing_deg - heading + 540) % 360) - 180);
  const side = `${Math.abs(turn)}° ${turn < 0 ? "left" : "right"}`;
  const arrow = svg("path", { d: "M0,-10 L7,9 L0,4 L-7,9 Z", transform: `rotate(${turn})` });
  return aside(
    svg("svg", { viewBox: "-12 -12 24 24", "aria-hidden": true }, arrow),
    Math.abs(turn) <= 10 ? "Ahead" : Math.abs(turn) >= 160 ? "Behind" : side,
  );
}

function signal(levels, { status, chosen, now }) {
  const [last, before] = [levels.at(-1), levels.at(-2)];
  const isOwn = !last || last.station === status.stations[0].name;
  const label = isOwn ? "Signal" : `Signal at ${format.stationName(last.station)}`;
  if (last?.clipped) return figure("signal", label, "Clips", null, bars(levels));
  if (last?.cn0_dbhz == null) return figure("signal", label, "–");
  const level = Math.round(last.cn0_dbhz);
  const trend = chosen.heard_by.find(({ station }) => station === last.station)?.trend;
  const change = before?.cn0_dbhz != null && !before.clipped && level - Math.round(before.cn0_dbhz);
  const step = change !== false && `${change < 0 ? "−" : "+"}${Math.abs(change)} dB`;
  // The trend is that of many bursts, and must not hide that the last has turned against it.
  const way = change > 0 ? "rising" : "falling";
  const hasTurned = Math.abs(change) >= (trend === "steady" ? TURN_DB : 1) && trend !== way;
  const words = missed(chosen, last.time, now)
    ? format.age(last.time, now)
    : [step, trend && (hasTurned ? `was ${trend}` : trend)].filter(Boolean).join(", ");
  return figure("signal", label, String(level), "dB-Hz", aside(words), bars(levels));
}

/** The last bursts, in the colours that they have on the map. */
function bars(levels) {
  const { shade, share } = shades(levels);
  const bar = (level, i) => {
    const height = 4 + 16 * share(level);
    return svg("rect", { class: shade(level), x: 10 * i, y: 20 - height, width: 8, height });
  };
  return svg(
    "svg",
    { class: "bars", viewBox: `0 0 ${10 * BARS} 20`, "aria-hidden": true },
    levels.slice(-BARS).map(bar),
  );
}

const missed = ({ interval_s }, time, now) =>
  interval_s ? Math.max(Math.floor((format.secondsSince(time, now) - LATE_S) / interval_s), 0) : 0;

/** The interval is measured, so there is no countdown before the second burst. */
function countdown(beacon, levels, now) {
  if (format.isStored(beacon)) return figure("countdown", "Last burst", "–");
  const last = levels.at(-1)?.time ?? beacon.last_heard;
  const [since, lost] = [Math.max(format.secondsSince(last, now), 0), missed(beacon, last, now)];
  if (!beacon.interval_s || lost > 2) {
    const [value, unit] = format.duration(since).split(" ");
    return figure("countdown", "Last burst", value, `${unit} ago`);
  }
  const left = Math.round((lost + 1) * beacon.interval_s - since);
  const note = lost > 0 && aside(`${lost} missed`);
  const bar = html("progress", { max: beacon.interval_s, value: beacon.interval_s - left });
  return figure(
    "countdown",
    "Next burst",
    left > 0 ? String(left) : "Due",
    left > 0 && "s",
    note,
    bar,
  );
}

function areaDoubt({ candidates: [first], elsewhere_probability }) {
  const size = `±${format.radius(first.radius_95_m)}`;
  const chance = Math.min(first.probability, 1 - elsewhere_probability);
  return chance < LIKELY ? `${size}, but only ${format.chance(chance)} likely` : size;
}

function cautions(beacon, { from, to, course, levels }, phone, now) {
  const hasLevels = levels.some((level) => level.cn0_dbhz != null);
  const [isFix, isArea, isOwn] = ["fix", "area", "encoded"].map((it) => to?.source === it);
  const time = isFix ? beacon.fix.time : isOwn && beacon.position_time;
  const then = course ? `, with the beacon at ${format.course(course)}` : "";
  const isNear = hasArrived({ from, to, course });
  return [
    format.isUnheard(beacon) &&
      beacon.key !== format.HOMER &&
      "This station has no record of the beacon that was asked for.",
    levels.at(-1)?.matched && "The last burst was too weak to read. It may be this beacon's.",
    beacon.cancelled && "The beacon has cancelled its call.",
    beacon.incident?.state === "closed" && `${beacon.incident.closed?.by} has closed this incident.`,
    ...disagreements(beacon),
    !from && `Your position is not known. ${phone.excuse}`,
    to && from?.isStation && `Measured from ${from.name ?? "the station"}, not from you. ${phone.excuse}`,
    from?.isCurrent === false &&
      `Your position was lost ${format.duration(from.age_s)} ago${then}.`,
    levels.at(-1)?.clipped &&
      "The radio is overloaded, so the level means nothing. Lower the gain.",
    format.isUnread(beacon)
      ? caution(beacon)
      : !to &&
        !format.isUnheard(beacon) &&
        `The beacon sends no position.${hasLevels ? " Follow the signal." : ""}`,
    isArea && `To the probable area, ${areaDoubt(beacon.area)}.`,
    to?.source === "reported" && `To the rescue centre's position, ±${format.radius(to.radius_95_m)}.`,
    isFix && `To the fix from satellites, ${doubt(beacon.fix, to)}.`,
    isFix &&
      beacon.fix.unchecked.includes("clock") &&
      `Each second of clock error moves it ${format.radius(beacon.fix.shift_per_clock_second_m)}.`,
    isFix && notable(beacon.fix).length > 1 && "The beacon may be at the other cross.",
    isOwn && beacon.position_is_coarse && "Coarse position: it may be tens of kilometres off.",
    isOwn && beacon.position_confirmed === false && "The position is unconfirmed.",
    format.isStored(beacon) && "Stored by a satellite: it may be many hours old.",
    to &&
      time &&
      format.secondsSince(time, now) > 300 &&
      `The position is from ${format.age(time, now)}.`,
    isNear && "You are as near as the position can bring you. Look, listen, and follow the signal.",
  ].filter(Boolean);
}
