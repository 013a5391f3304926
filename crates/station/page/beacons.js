// The list of beacons and its filters.

import { asId } from "./choice.js";
import { byId, hexId, html, show } from "./dom.js";
import { fixLine } from "./fix.js";
import * as format from "./format.js";
import { SOURCES, target } from "./target.js";
import { frequency, guess } from "./unread.js";

/** The states of an incident that a card's badge and age do not tell. */
const INCIDENTS = { new: "New", silent: "Silent", closed: "Closed" };

export const badge = (beacon) => html("span", { class: "badge" }, format.title(beacon));

export const identity = (beacon) =>
  format.isUnread(beacon) ? guess(beacon) : hexId(beacon.hex_id);

export const origin = (beacon) =>
  format.isUnread(beacon) ? frequency(beacon) : format.country(beacon);

/** A record from a release that did not judge it is neither confirmed nor unconfirmed. */
export const unconfirmed = (beacon) =>
  beacon.confirmed === false && html("span", { class: "unconfirmed" }, "Unconfirmed");

/** Marks a beacon that is not heard directly. */
export const route = (beacon) =>
  beacon.route !== "direct" && routeTag(format.isStored(beacon) ? "Stored" : "Relayed");
export const routeTag = (words) => html("span", { class: "route" }, words);

export function showBeacons(state, beacons, actions) {
  const { found, total } = state.listing;
  show(
    byId("filters"),
    format.kinds.map((kind) => filter(kind, state, actions)),
  );
  const more = `Show more: ${found - beacons.length} are left`;
  const none = total
    ? "No beacon matches the search and filters."
    : "No beacon has been heard yet.";
  const id = !found && asId(state.query.text);
  const open = { class: "more", "data-key": id, click: () => actions.choose(id) };
  show(
    byId("beacons"),
    !state.isHoming && beacons.map((beacon) => card(beacon, state, actions)),
    found > beacons.length && html("button", { id: "more", class: "more", click: actions.listMore }, more),
    !found && html("p", { class: "empty" }, none),
    id && html("button", open, "Open this ID anyway"),
  );
}

/** With none pressed, all are listed but the muted. */
function filter(kind, state, actions) {
  const [number, isPressed] = [state.listing.kinds[kind] ?? 0, state.only.has(kind)];
  const attributes = { class: kind, "data-key": kind, "aria-pressed": isPressed };
  return (
    (number > 0 || isPressed) &&
    html(
      "button",
      { ...attributes, click: () => actions.toggle(kind) },
      `${format.kindName(kind)} ${number}`,
    )
  );
}

export function place(beacon) {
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
  const id = beacon.key;
  const strongest = [...beacon.heard_by].sort((a, b) => b.cn0_dbhz - a.cn0_dbhz)[0];
  const nearest = format.nearest(beacon.courses);
  const from =
    state.status.stations.length > 1 && nearest?.station ? ` from ${nearest.station}` : "";
  // A range must not pass for one to the place that stands above it.
  const source = target(beacon)?.source;
  const to = nearest && (source !== "encoded" || beacon.fix) ? `${SOURCES[source][0]}: ` : "";
  const stands = INCIDENTS[beacon.incident?.state];
  const row = (left, right) =>
    html("span", { class: "row" }, html("span", {}, left), html("span", {}, right));
  return html(
    "button",
    {
      class: `card ${format.style(beacon)}`,
      "data-key": id,
      "aria-current": id === state.chosen?.key,
      click: () => actions.choose(id),
    },
    row(
      [badge(beacon), origin(beacon)],
      format.isStored(beacon) ? "age unknown" : format.age(beacon.last_heard, state.now),
    ),
    beacon.known_as && html("strong", { class: "known" }, beacon.known_as),
    row(identity(beacon), [stands && routeTag(stands), route(beacon), unconfirmed(beacon)]),
    row(place(beacon), !format.isStored(beacon) && format.count(beacon.bursts, "burst")),
    beacon.fix && row(fixLine(beacon.fix)),
    row(nearest && to + format.course(nearest) + from, format.signal(strongest)),
  );
}
