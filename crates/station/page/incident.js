// How a distress call stands, and acknowledging and closing it.

import { hexId, html } from "./dom.js";
import * as format from "./format.js";
import { enter } from "./forms.js";
import { waitingFor } from "./outbox.js";
import { recall, remember } from "./saved.js";
import { askFirst, button } from "./sheet.js";
import { settle } from "./taps.js";
import { canWrite } from "./team.js";

/** @import { Actions, Beacon, Deed, State } from "./types.js" */

/** So many calls are remembered as acknowledged in this browser alone. */
const REMEMBERED = 100;

/**
 * A call is another once it resumes, or proves to be no self-test.
 * @param {Beacon} beacon
 */
export const call = ({ hex_id, incident, may_be_self_test }) =>
  [hex_id, incident?.raised, may_be_self_test].join(" ");

/** @returns {string[]} */
const seenHere = () => recall("acknowledged", []);

const isWaiting = (/** @type {Beacon} */ beacon, /** @type {string} */ kind) =>
  waitingFor(beacon).some(({ draft }) => draft.kind === kind);

/**
 * Whether the team has yet to acknowledge it. A beacon that cannot be read has no incident.
 * @param {Beacon} beacon
 */
function isOpen(beacon) {
  const { incident, standing } = beacon;
  if (!incident) return standing === "emergency";
  const isNew = incident.state === "new" || (incident.state === "silent" && !incident.acknowledged);
  return isNew && !isWaiting(beacon, "acknowledge");
}

/** @param {Beacon} beacon */
export const needsAnswer = (beacon) => isOpen(beacon) && !seenHere().includes(call(beacon));

/**
 * A word or two on who has it in hand.
 * @param {Beacon} beacon
 */
export function answer(beacon) {
  const { incident } = beacon;
  if (incident?.state === "closed") return `Closed by ${incident.closed?.by}`;
  if (isOpen(beacon)) return needsAnswer(beacon) ? null : "Acknowledged in this browser only";
  if (incident?.acknowledged && incident.state !== "new")
    return `Acknowledged by ${incident.acknowledged.by}`;
  return isWaiting(beacon, "acknowledge") ? "Acknowledged, but not yet sent" : null;
}

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
export function acknowledgeButton(beacon, state, actions) {
  const isShared = Boolean(beacon.incident) && canWrite(state);
  const acknowledge = () => {
    settle();
    if (isShared) return enter(beacon, { kind: "acknowledge" }, actions);
    remember("acknowledged", [...seenHere(), call(beacon)].slice(-REMEMBERED));
    actions.redraw();
  };
  const key = `acknowledge ${beacon.key} ${call(beacon)} ${isShared}`;
  return (
    (isShared ? isOpen(beacon) : needsAnswer(beacon)) &&
    button(key, "Acknowledge", acknowledge, { class: "large chief acknowledge" })
  );
}

/**
 * @param {string} verb
 * @param {Deed} deed
 */
const done = (verb, { by, station, time }) =>
  `${verb} by ${by}${station ? ` at ${station}` : ""}, ${format.moment(time)} UTC.`;

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
export function incidentPanel(beacon, state, actions) {
  const { incident } = beacon;
  if (!incident) return null;
  const { start, raised, acknowledged, closed } = incident;
  const isClosed = incident.state === "closed";
  const close = () =>
    askFirst(
      "Close this incident?",
      [
        hexId(beacon.hex_id),
        " will leave the banner for the whole team. Close it once the beacon is found and " +
          "switched off, or the rescue centre has ended the search.",
      ],
      "Close the incident",
      () => enter(beacon, { kind: "close" }, actions),
    );
  const resumed = raised === start ? "" : `, and resumed at ${format.moment(raised)} UTC`;
  const lines = [
    `The call began at ${format.moment(start)} UTC${resumed}.`,
    incident.state === "cancelled" && "The beacon has cancelled its call.",
    needsAnswer(beacon) && "Nobody has acknowledged it.",
    isOpen(beacon) && !needsAnswer(beacon) && "It is acknowledged in this browser only. Nobody else is told.",
    acknowledged && incident.state !== "new" && done("Acknowledged", acknowledged),
    closed && isClosed && done("Closed", closed),
  ];
  const mayClose = canWrite(state) && !isClosed && !isWaiting(beacon, "close");
  return html(
    "div",
    { class: "incident", "data-state": incident.state },
    lines.map((line) => line && html("p", {}, line)),
    html(
      "div",
      { class: "buttons" },
      acknowledgeButton(beacon, state, actions),
      mayClose && button(`close ${incident.id}`, "Close the incident", close),
    ),
  );
}
