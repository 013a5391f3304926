// The banner of distress calls. No filter hides it.

import { identity, origin, place, routeTag, unconfirmed } from "./beacons.js";
import { isSending } from "./choice.js";
import { byId, html, show } from "./dom.js";
import { fixLine } from "./fix.js";
import * as format from "./format.js";
import { acknowledgeButton, answer, needsAnswer } from "./incident.js";
import { askFirst, button, openSheet } from "./sheet.js";

/** @import { Actions, Beacon, State } from "./types.js" */

/** As the station has it: after this silence, a beacon counts as switched off. */
const ACTIVE_S = 6 * 3600;
const small = matchMedia("(max-height: 700px), (max-width: 560px)");

/**
 * Those that nobody has answered come first, and of those the ones that still send.
 * @param {State} state
 */
function inOrder({ listing, now }) {
  const rank = (/** @type {Beacon} */ it) => 2 * Number(needsAnswer(it)) + Number(isSending(it, now));
  return [...listing.emergencies].sort((a, b) => rank(b) - rank(a));
}

/**
 * @param {State} state
 * @param {Actions} actions
 */
export function showAlarms(state, actions) {
  const { emergencies, emergency_count } = state.listing;
  small.onchange = actions.redraw;
  // The homing view is all about its own beacon, and has little room.
  const calls = inOrder(state).filter(({ key }) => !state.isHoming || key !== state.chosen?.key);
  const shown = calls.slice(0, small.matches ? 1 : 3);
  const more = calls.length - shown.length + emergency_count - emergencies.length;
  const all = () => [
    html("div", { class: "calls" }, inOrder(state).map((it) => alarm(it, state, actions))),
    state.listing.emergency_count > state.listing.emergencies.length &&
      html("p", {}, "The rest are in the list of beacons."),
  ];
  show(
    byId("alarms"),
    shown.map((beacon) => alarm(beacon, state, actions)),
    more > 0 &&
      button("calls", `and ${more} more`, () => openSheet("Distress calls", all), { class: "more" }),
  );
  const isDoubtful = (/** @type {Beacon} */ it) => it.may_be_self_test || format.isUnread(it);
  const alarmed = emergencies.every(isDoubtful) ? "DISTRESS?" : "DISTRESS";
  const title = [emergencies.length && alarmed, state.status.stations[0].name, "lut406"];
  document.title = title.filter(Boolean).join(" · ");
}

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 */
function alarm(beacon, state, actions) {
  const { key, last_direct, last_heard } = beacon;
  const choose = () => {
    if (!state.isHoming || !state.chosen || state.chosen.key === key) return actions.choose(key);
    const words = ["You are homing on ", identity(state.chosen), ". This is ", identity(beacon), "."];
    askFirst("Home on another beacon?", words, "Home on the other", () => actions.choose(key));
  };
  const isDirect = last_direct && format.secondsSince(last_direct, state.now) < ACTIVE_S;
  const wide = (/** @type {string} */ words, isLive = false) =>
    html("span", { class: "wide", "aria-hidden": isLive || null }, words);
  return html(
    "div",
    { class: needsAnswer(beacon) ? "call" : "call answered" },
    html(
      "button",
      { class: "what", "data-key": key, "aria-current": key === state.chosen?.key, click: choose },
      html("strong", {}, format.title(beacon)),
      beacon.downlinks.length > 0 && !isDirect && routeTag("Relayed"),
      unconfirmed(beacon),
      identity(beacon),
      beacon.known_as && html("span", {}, beacon.known_as),
      wide([beacon.description, origin(beacon)].filter(Boolean).join(" · ")),
      wide(place(beacon)),
      beacon.fix && wide(fixLine(beacon.fix), true),
      wide(`heard ${format.age(last_heard, state.now)}`, true),
      answer(beacon) && html("span", { class: "answer" }, answer(beacon)),
    ),
    needsAnswer(beacon) && acknowledgeButton(beacon, state, actions),
  );
}
