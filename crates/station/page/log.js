// A search's log, the buttons that add to it, and the notices of entries that are not through.

import { hexId, html, mapLinks } from "./dom.js";
import * as format from "./format.js";
import { bearingForm, enter, noteForm, positionForm } from "./forms.js";
import { incidentPanel } from "./incident.js";
import { openTeam } from "./joining.js";
import { discard, outbox, waitingFor } from "./outbox.js";
import { askFirst, button, openSheet } from "./sheet.js";
import { canWrite, team } from "./team.js";

/** @import { Actions, Beacon, Draft, Entry, State } from "./types.js" */

/** The detail shows so many, and the sheet all. */
const LATEST = 4;

/**
 * What the station has stored, or what is still as it was typed.
 * @param {Entry | Draft} entry
 */
function words(entry) {
  const { kind, place, bearing_deg } = entry;
  const where = typeof place === "object" ? format.position(place) : place;
  if (kind === "acknowledge") return "Acknowledged the call.";
  if (kind === "close") return "Closed the incident.";
  if (kind === "undo") return "Took back an entry.";
  if (kind === "position")
    return `The rescue centre gives ${where}, within ${format.radius(entry.radius_m)}.`;
  if (kind !== "bearing") return entry.text;
  if (entry.north) return `Bearing ${bearing_deg}° ${entry.north} from ${where}.`;
  const declination = "declination_deg" in entry ? entry.declination_deg : null;
  const compass = declination != null && format.bearing(Number(bearing_deg) - declination + 360);
  const magnetic = compass ? ` (${compass.slice(0, -1)} magnetic)` : "";
  return `Bearing ${format.bearing(bearing_deg)}${magnetic} from ${where}.`;
}

/**
 * Newest first.
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
function rows(beacon, state, actions) {
  const [log, waiting] = [beacon.log ?? [], waitingFor(beacon)];
  const isStanding = (/** @type {{ id: string }} */ { id }) =>
    !waiting.some(({ draft }) => draft.of === id);
  const row = (/** @type {string} */ id, /** @type {Entry | Draft} */ entry, heading = "") => {
    const undo = () =>
      askFirst("Undo this entry?", words(entry), "Undo it", () =>
        enter(beacon, { kind: "undo", of: id }, actions),
      );
    return html(
      "li",
      { class: "time" in entry ? null : "unsent", "data-kind": entry.kind },
      html(
        "div",
        {},
        html("small", {}, heading),
        html("p", {}, words(entry)),
        entry.kind === "position" && typeof entry.place === "object" && mapLinks(entry.place),
      ),
      canWrite(state) && button(`undo ${id}`, "Undo", undo),
    );
  };
  const who = (/** @type {Entry} */ { time, by, station }) =>
    [`${format.moment(time)} UTC`, by, station].filter(Boolean).join(" · ");
  return [
    ...log.filter(isStanding).map((entry) => row(entry.id, entry, who(entry))),
    ...waiting
      .filter((it) => isStanding(it) && it.draft.kind !== "undo" && !log.some(({ id }) => id === it.id))
      .map(({ id, by, draft }) => row(id, draft, `Not yet sent · ${by}`)),
  ].reverse();
}

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
function entryButtons(beacon, state, actions) {
  const { key } = beacon;
  return html(
    "div",
    { class: "buttons" },
    canWrite(state)
      ? [
          button(`bearing ${key}`, "Bearing from here", () => bearingForm(beacon, state, actions)),
          button(`position ${key}`, "Rescue centre's position", () => positionForm(beacon, actions)),
          button(`note ${key}`, "Note", () => noteForm(beacon, actions)),
        ]
      : button("join", "Join the team to enter bearings and notes", () => openTeam(state, actions)),
  );
}

/**
 * @param {State} state Its chosen beacon is the one whose log is opened.
 * @param {Actions} actions
 */
export function openLog(state, actions) {
  const key = state.chosen?.key;
  openSheet("Log", () => {
    const beacon = state.chosen;
    if (!beacon || beacon.key !== key) return html("p", {}, "Choose the beacon again to see its log.");
    return [
      html("p", { class: "about" }, "For ", hexId(beacon.hex_id)),
      state.status.team.writable && entryButtons(beacon, state, actions),
      incidentPanel(beacon, state, actions),
      html("ol", { class: "log" }, rows(beacon, state, actions)),
    ];
  });
}

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
export function logPanel(beacon, state, actions) {
  const [all, { writable }] = [rows(beacon, state, actions), state.status.team];
  if (!beacon.log || !(writable || all.length)) return null;
  const whole = () => openLog(state, actions);
  return [
    html("h2", {}, "Log"),
    writable && entryButtons(beacon, state, actions),
    html("ol", { class: "log" }, all.slice(0, LATEST)),
    all.length > LATEST && button("log", `Show all ${all.length} entries`, whole, { class: "more" }),
  ];
}

/**
 * An entry that is not through must not pass for one that the team has seen.
 * @param {Actions} actions
 */
export function outboxNotices(actions) {
  const late = outbox().filter((it) => it.isLate && !it.refusal).length;
  const waits = late === 1 ? "1 entry waits" : `${late} entries wait`;
  const until = team.key ? "the station answers" : "you join the team again";
  const refused = outbox().filter((it) => it.refusal);
  return [
    late > 0 && html("p", {}, `${waits} in this browser until ${until}.`),
    refused.map(({ id, to, draft, refusal }) => {
      const dismiss = () => {
        discard(id);
        actions.redraw();
      };
      const why = html("span", {}, `The station refused “${words(draft)}” for ${to}. ${refusal}`);
      return html("p", { class: "with-button" }, why, button(`dismiss ${id}`, "Dismiss", dismiss));
    }),
  ];
}
