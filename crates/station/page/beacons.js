// The list of beacons, its filters, and the banner of an emergency.

import { byId, hexId, html, show } from "./dom.js";
import { fixLine } from "./fix.js";
import * as format from "./format.js";
import { frequency, guess } from "./unread.js";

const MAX_ALARMS = 3;
/** As the station has it: after this silence, a beacon counts as switched off. */
const ACTIVE_S = 6 * 3600;

const isRecent = (time, now) => time && format.secondsSince(time, now) < ACTIVE_S;

export const badge = (beacon) => html("span", { class: "badge" }, format.title(beacon));

export const identity = (beacon) =>
  format.isUnread(beacon) ? guess(beacon) : hexId(beacon.hex_id);

const origin = (beacon) => (format.isUnread(beacon) ? frequency(beacon) : format.country(beacon));

/** A record from a release that did not judge it is neither confirmed nor unconfirmed. */
export const unconfirmed = (beacon) =>
  beacon.confirmed === false && html("span", { class: "unconfirmed" }, "Unconfirmed");

/** Marks a beacon that is not heard directly. */
export const route = (beacon) =>
  beacon.route !== "direct" && routeTag(format.isStored(beacon) ? "Stored" : "Relayed");
const routeTag = (words) => html("span", { class: "route" }, words);

export function showBeacons(state, actions) {
  const { beacons, found, total, emergencies, emergency_count } = state.listing;
  show(
    byId("filters"),
    format.kinds.map((kind) => filter(kind, state, actions)),
  );
  const more = `Show more: ${found - beacons.length} are left`;
  const none = total
    ? "No beacon passes the search and the filters."
    : "No beacon has been heard yet.";
  show(
    byId("beacons"),
    !state.isHoming && beacons.map((beacon) => card(beacon, state, actions)),
    found > beacons.length && html("button", { id: "more", click: actions.listMore }, more),
    !found && html("p", { class: "empty" }, none),
  );
  show(
    byId("alarms"),
    emergencies.slice(0, MAX_ALARMS).map((beacon) => alarm(beacon, state, actions)),
    emergency_count > MAX_ALARMS && html("p", {}, `and ${emergency_count - MAX_ALARMS} more`),
  );
  const name = state.status.stations[0].name;
  const isDoubtful = (beacon) => beacon.may_be_self_test || format.isUnread(beacon);
  const alarmed = emergencies.every(isDoubtful) ? "DISTRESS?" : "DISTRESS";
  document.title = [emergencies.length && alarmed, name, "lut406"].filter(Boolean).join(" · ");
}

function filter(kind, state, actions) {
  const number = state.listing.kinds[kind];
  const attributes = { class: kind, "data-key": kind, "aria-pressed": !state.hidden.has(kind) };
  return (
    number > 0 &&
    html(
      "button",
      { ...attributes, click: () => actions.toggle(kind) },
      `${format.kindName(kind)} ${number}`,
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
  return (
    format.position(beacon.position, beacon.mgrs) + (notes.length ? ` (${notes.join(", ")})` : "")
  );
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
      class: `card ${format.style(beacon)}`,
      "data-key": id,
      "aria-current": id === state.chosen?.hex_id,
      click: () => actions.choose(id),
    },
    row(
      [badge(beacon), origin(beacon)],
      format.isStored(beacon) ? "age unknown" : format.age(beacon.last_heard, state.now),
    ),
    beacon.known_as && html("strong", { class: "known" }, beacon.known_as),
    row(identity(beacon), [route(beacon), unconfirmed(beacon)]),
    row(place(beacon), !format.isStored(beacon) && format.count(beacon.bursts, "burst")),
    beacon.fix && row(fixLine(beacon.fix)),
    row(nearest && format.course(nearest) + from, format.signal(strongest)),
  );
}

function alarm(beacon, { now, chosen }, actions) {
  return html(
    "button",
    {
      "data-key": beacon.hex_id,
      "aria-current": beacon.hex_id === chosen?.hex_id,
      click: () => actions.choose(beacon.hex_id),
    },
    html("strong", {}, format.title(beacon)),
    beacon.downlinks.length > 0 && !isRecent(beacon.last_direct, now) && routeTag("Relayed"),
    unconfirmed(beacon),
    identity(beacon),
    beacon.known_as && html("span", {}, beacon.known_as),
    html("span", { class: "wide" }, [beacon.description, origin(beacon)].filter(Boolean).join(" · ")),
    html("span", { class: "wide" }, place(beacon)),
    beacon.fix && html("span", { class: "wide", "aria-hidden": true }, fixLine(beacon.fix)),
    html(
      "span",
      { class: "wide", "aria-hidden": true },
      `heard ${format.age(beacon.last_heard, now)}`,
    ),
  );
}
