// The list of beacons, its filters, and the banner of an emergency.

import { byId, hexId, html, show } from "./dom.js";
import { fixLine } from "./fix.js";
import * as format from "./format.js";

/** After this silence, a beacon no longer counts as an emergency under way. */
const ACTIVE_S = 6 * 3600;
const MAX_ALARMS = 3;
const MAX_LISTED = 300;
/** A pass brings thousands of stored beacons, so only the last are loaded. */
export const MAX_STORED = 100;

const isRecent = (time, now) => time && format.secondsSince(time, now) < ACTIVE_S;

/**
 * A record that has just come counts whatever its date, since its station's clock may be wrong.
 * One that came by a satellite counts only if the station was asked for that.
 */
export function isEmergency(beacon, { time, alert_relayed }) {
  const times =
    beacon.downlinks.length && !alert_relayed
      ? [beacon.last_direct]
      : [beacon.last_heard, beacon.last_received];
  return format.kind(beacon) === "distress" && times.some((it) => isRecent(it, time));
}

/** The beacons that pass the filters: emergencies first, and otherwise the last heard first. */
export function listed({ beacons, hidden, status }) {
  const rank = (beacon) => Number(isEmergency(beacon, status));
  return beacons
    .filter((beacon) => !hidden.has(format.kind(beacon)))
    .sort((a, b) => rank(b) - rank(a));
}

export const badge = (beacon) =>
  html("span", { class: "badge" }, format.title(beacon));

/** A record from a release that did not judge it is neither confirmed nor unconfirmed. */
export const unconfirmed = (beacon) =>
  beacon.confirmed === false && html("span", { class: "unconfirmed" }, "Unconfirmed");

/** Marks a beacon that is not heard directly. */
export const route = (beacon) =>
  beacon.route !== "direct" && routeTag(format.isStored(beacon) ? "Stored" : "Relayed");
const routeTag = (words) => html("span", { class: "route" }, words);

const hasMoreStored = ({ beacons }) => beacons.filter(format.isStored).length >= MAX_STORED;

export function showBeacons(state, actions) {
  const beacons = listed(state);
  show(
    byId("filters"),
    format.kinds.map((kind) => filter(kind, state, actions)),
  );
  show(
    byId("beacons"),
    beacons.slice(0, MAX_LISTED).map((beacon) => card(beacon, state, actions)),
    beacons.length > MAX_LISTED &&
      html("p", { class: "empty" }, `and ${beacons.length - MAX_LISTED} older ones`),
    hasMoreStored(state) &&
      !state.hidden.has("stored") &&
      html(
        "p",
        { class: "empty" },
        `These are the last ${MAX_STORED} stored beacons. All are at `,
        html("a", { href: "api/beacons" }, "api/beacons"),
      ),
    !state.beacons.length && html("p", { class: "empty" }, "No beacon has been heard yet."),
  );
  const emergencies = state.beacons.filter((beacon) => isEmergency(beacon, state.status));
  show(
    byId("alarms"),
    emergencies.slice(0, MAX_ALARMS).map((beacon) => alarm(beacon, state.status.time, actions)),
    emergencies.length > MAX_ALARMS && html("p", {}, `and ${emergencies.length - MAX_ALARMS} more`),
  );
  const name = state.status.stations[0].name;
  const alarmed = emergencies.every((beacon) => beacon.may_be_self_test) ? "DISTRESS?" : "DISTRESS";
  document.title = [emergencies.length && alarmed, name, "lut406"].filter(Boolean).join(" · ");
}

function filter(kind, state, actions) {
  const number = state.beacons.filter((beacon) => format.kind(beacon) === kind).length;
  const more = kind === "stored" && hasMoreStored(state) ? "+" : "";
  const attributes = { class: kind, "data-key": kind, "aria-pressed": !state.hidden.has(kind) };
  return (
    number > 0 &&
    html(
      "button",
      { ...attributes, click: () => actions.toggle(kind) },
      `${format.kindName(kind)} ${number}${more}`,
    )
  );
}

function place(beacon) {
  if (!beacon.position) return "no position";
  const notes = [
    format.isStored(beacon) && "stored",
    beacon.fix && "encoded",
    beacon.position_is_coarse && "coarse",
    beacon.confirmed && beacon.position_confirmed === false && "unconfirmed",
  ].filter(Boolean);
  return format.degrees(beacon.position) + (notes.length ? ` (${notes.join(", ")})` : "");
}

function card(beacon, state, actions) {
  const id = beacon.hex_id;
  const strongest = [...beacon.heard_by].sort((a, b) => b.cn0_dbhz - a.cn0_dbhz)[0];
  const nearest = format.nearest(beacon.courses);
  const from =
    state.status.stations.length > 1 && nearest?.station ? ` from ${nearest.station}` : "";
  const row = (left, right) =>
    html("span", { class: "row" }, html("span", {}, left), html("span", {}, right));
  return html(
    "button",
    {
      class: `card ${format.kind(beacon)}`,
      "data-key": id,
      "aria-current": id === state.chosen,
      click: () => actions.choose(id),
    },
    row(
      [badge(beacon), format.country(beacon)],
      format.isStored(beacon) ? "age unknown" : format.age(beacon.last_heard, state.status.time),
    ),
    row(hexId(id), [route(beacon), unconfirmed(beacon)]),
    row(place(beacon), !format.isStored(beacon) && format.count(beacon.bursts, "burst")),
    beacon.fix && row(fixLine(beacon.fix)),
    row(nearest && format.course(nearest) + from, format.signal(strongest)),
  );
}

function alarm(beacon, now, actions) {
  return html(
    "button",
    { "data-key": beacon.hex_id, click: () => actions.choose(beacon.hex_id) },
    html("strong", {}, format.title(beacon)),
    beacon.downlinks.length > 0 && !isRecent(beacon.last_direct, now) && routeTag("Relayed"),
    unconfirmed(beacon),
    hexId(beacon.hex_id),
    html("span", {}, `${beacon.description} · ${format.country(beacon)}`),
    html("span", {}, place(beacon)),
    beacon.fix && html("span", { "aria-hidden": true }, fixLine(beacon.fix)),
    html("span", { "aria-hidden": true }, `heard ${format.age(beacon.last_heard, now)}`),
  );
}
