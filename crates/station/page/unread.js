// Beacons that repeat and cannot be read. They have no ID, and a guess at one is always marked so.

import { facts, hexId, html } from "./dom.js";
import * as format from "./format.js";

/**
 * @typedef {object} Signal How one station hears it.
 * @property {string | null} station
 * @property {number | null} frequency_hz
 * @property {number | null} cn0_dbhz
 * @property {string | null} trend
 * @property {boolean} clipped
 *
 * @typedef {object} Unread An object of `api/unread`.
 * @property {string} event
 * @property {string} standing
 * @property {string} why
 * @property {number | null} generation
 * @property {boolean} self_test
 * @property {string | null} guessed_id
 * @property {number} guessed_by
 * @property {string | null} read_as
 * @property {number} bursts
 * @property {string} first_heard
 * @property {string} last_heard
 * @property {number | null} interval_s
 * @property {Signal[]} heard_by
 *
 * @typedef {{ hex_id: string, standing: string }} Listed
 *
 * @typedef {object} Listing What `page/beacons` gives.
 * @property {Listed[]} beacons
 * @property {Listed[]} emergencies
 * @property {Listed | null} picked
 * @property {Record<string, number>} kinds
 * @property {number} emergency_count
 * @property {number} found
 * @property {number} total
 * @property {number} ticks
 *
 * @typedef {object} View What the reader has asked for.
 * @property {string} picked
 * @property {Set<string>} hidden
 * @property {{ text: string, max_age_s?: number }} query
 * @property {{ time: string }} status
 */

const STANDINGS = ["emergency", "live", "recent", "old", "stored"];

/** As the station searches: without case, accents or dashes. */
const plain = (/** @type {string} */ text) =>
  text.normalize("NFD").replace(/\p{M}|-/gu, "").toLowerCase();

/**
 * The form that the list, the map and the homing view take. The event's name stands where they look
 * for a key, and is never shown.
 * @param {Unread} event
 */
const asBeacon = (event) => ({
  ...event,
  key: event.event,
  hex_id: event.event,
  category: "unread",
  route: "direct",
  position: null,
  downlinks: [],
  track: [],
  courses: [],
});

/**
 * Adds unread beacons to a listing. Each follows those of its standing that have been read.
 * @param {Listing} listing
 * @param {Unread[]} events
 * @param {View} view
 * @returns {Listing}
 */
export function withUnread(listing, events, { picked, hidden, query, status }) {
  // By name, so that those which are on keep their places.
  const all = events.map(asBeacon).sort((a, b) => b.event.localeCompare(a.event));
  const words = plain(query.text).split(/\s+/);
  /** @param {Unread} event */
  const isFound = ({ guessed_id, read_as, heard_by, last_heard }) => {
    const about = ["unread", guessed_id, read_as, ...heard_by.map((it) => it.station)].join(" ");
    const isTooOld = format.secondsSince(last_heard, status.time) > (query.max_age_s ?? Infinity);
    return !isTooOld && words.every((word) => plain(about).includes(word));
  };
  const found = all.filter(isFound);
  const shown = hidden.has("unread") ? [] : found;
  const alarms = all.filter((it) => it.standing === "emergency");
  /** @param {Listed} beacon */
  const rank = (beacon) => STANDINGS.indexOf(beacon.standing);
  return {
    beacons: [...listing.beacons, ...shown].sort((a, b) => rank(a) - rank(b)),
    emergencies: [...listing.emergencies, ...alarms],
    picked: listing.picked ?? all.find((it) => it.event === picked) ?? null,
    kinds: { ...listing.kinds, unread: found.length },
    emergency_count: listing.emergency_count + alarms.length,
    found: listing.found + shown.length,
    total: listing.total + all.length,
    ticks: all.reduce((sum, it) => sum + it.bursts, listing.ticks),
  };
}

/** @param {Unread} event */
export function frequency({ heard_by }) {
  const hz = heard_by[0]?.frequency_hz;
  return hz ? `${(hz / 1e6).toFixed(4)} MHz` : null;
}

/**
 * What stands in the place of an ID.
 * @param {Unread} event
 */
export const guess = ({ guessed_id, read_as }) =>
  html(
    "span",
    { class: "guess" },
    read_as ? `Since read as ${read_as}` : guessed_id ? `Guess: ${guessed_id}?` : "ID unknown",
  );

/**
 * What a searcher must know of it.
 * @param {Unread} event
 */
export const caution = ({ read_as, heard_by }) =>
  read_as
    ? `It has since been read as ${read_as}. Choose that beacon under All beacons.`
    : `It cannot be read, so it has no position.${heard_by.some((it) => it.cn0_dbhz != null) ? " Follow the signal." : ""}`;

/** @param {Unread} event */
export function unreadDetail(event) {
  const { guessed_id, guessed_by, read_as, bursts } = event;
  const advice = event.self_test
    ? "Its bursts are self-tests."
    : "It may be a distress call. Home in on it, and tell your rescue coordination centre.";
  /** @param {Signal} signal */
  const level = (signal) => [format.stationName(signal.station), format.signal(signal)];
  return [
    html(
      "div",
      { class: `title ${format.style(event)}` },
      html("span", { class: "badge" }, format.title(event)),
      html("p", {}, `A beacon repeats on its schedule, and was not read: ${event.why}.`),
      !read_as && html("p", { class: "caution" }, advice),
    ),
    html(
      "div",
      { class: "position" },
      read_as
        ? html("p", {}, "It has since been read as ", html("a", { href: `#${read_as}` }, hexId(read_as)))
        : guess(event),
      guessed_id &&
        !read_as &&
        html(
          "p",
          {},
          `Only a guess, from ${format.count(guessed_by, "burst")} of ${bursts}. ` +
            "No parity has checked it, and it may be another beacon's ID.",
        ),
    ),
    facts([
      ["First heard (UTC)", format.moment(event.first_heard)],
      ["Last heard (UTC)", format.moment(event.last_heard)],
      ["Bursts", String(bursts)],
      ["Interval", event.interval_s && `${event.interval_s} s`],
      ["Frequency", frequency(event)],
      ["Generation", event.generation],
      ...event.heard_by.map(level),
    ]),
  ];
}
