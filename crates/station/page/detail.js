// The chosen beacon: where it is, how it is heard, and every field of one burst.

import { badge, route, unconfirmed } from "./beacons.js";
import { isSending } from "./choice.js";
import { byId, facts, hexId, html, mapLinks, show, svg } from "./dom.js";
import { downloads } from "./downloads.js";
import { areaPanel, fixPanel, wayTo } from "./fix.js";
import * as format from "./format.js";
import { incidentPanel, needsAnswer } from "./incident.js";
import { logPanel } from "./log.js";
import { SOURCES, disagreements, target } from "./target.js";
import { unreadDetail } from "./unread.js";

/** The station gives no more. */
export const MAX_BURSTS = 1000;

/** The number of `series-N` colours in the style sheet. */
const SERIES = 4;

export function showDetail(state, actions) {
  const beacon = state.chosen;
  if (!beacon)
    return show(byId("detail"), html("p", { class: "empty" }, "The chosen beacon appears here."));
  if (format.isUnread(beacon)) return show(byId("detail"), unreadDetail(beacon));
  if (format.isUnheard(beacon)) return show(byId("detail"), unheard(beacon, state, actions));
  const bursts = state.bursts.key === beacon.key ? state.bursts.all : [];
  const isCut = bursts.length >= state.bursts.limit;
  const burst = bursts.find((burst) => burst.time === state.burstTime) ?? bursts[0];
  const record = burst?.records[state.reception] ?? burst?.records[0];
  const isStored = format.isStored(beacon);
  const noun = isStored ? "Stored messages" : "Bursts";
  const panel = byId("detail");
  const scrolled = panel.querySelector(".bursts")?.scrollTop;
  show(
    panel,
    otherCall(beacon, state, actions),
    html(
      "div",
      { class: `title ${format.style(beacon)}` },
      badge(beacon),
      route(beacon),
      unconfirmed(beacon),
      hexId(beacon.hex_id),
      beacon.known_as && html("strong", { class: "known" }, beacon.known_as),
      html("p", {}, `${beacon.description} · ${format.country(beacon)}`),
      (beacon.standing === "old" || (beacon.standing === "emergency" && !isSending(beacon, state.now))) &&
        html(
          "p",
          { class: "caution" },
          `Silent: last heard ${format.age(beacon.last_heard, state.now)}.`,
        ),
      isStored &&
        html(
          "p",
          { class: "caution" },
          "From a satellite's memory, and up to about 18 hours old when it came down. " +
            "The beacon may be off by now.",
        ),
      beacon.may_be_self_test &&
        !isStored &&
        html(
          "p",
          { class: "caution" },
          "This may be a self-test or a real alert. Treat it as distress.",
        ),
    ),
    disagreements(beacon).map((words) => html("p", { class: "warning" }, words)),
    position(beacon, state.located),
    areaPanel(beacon, state.located),
    fixPanel(beacon, state.located),
    incidentPanel(beacon, state, actions),
    logPanel(beacon, state, actions),
    downloads(beacon, true),
    facts([...(isStored ? [] : liveFacts(beacon)), ...satelliteFacts(beacon)]),
    stations(beacon),
    chart(beacon, bursts),
    burst && [
      html("h2", {}, isCut ? `The last ${bursts.length} bursts` : noun),
      html(
        "div",
        { class: "bursts" },
        bursts.map((each) => burstRow(each, each === burst, actions)),
      ),
      isCut &&
        (bursts.length < MAX_BURSTS
          ? html("button", { id: "earlier", class: "more", click: actions.listBursts }, "Show earlier bursts")
          : html("p", { class: "empty" }, "Export has the earlier ones.")),
      html("h2", {}, `${isStored ? "Received" : "Burst"} at ${format.moment(burst.time)} UTC`),
      burst.records.length > 1 &&
        html(
          "div",
          { class: "tabs" },
          burst.records.map((each, index) => tab(burst, index, each === record, actions)),
        ),
      html(
        "table",
        { id: "fields" },
        fields(record).map(([name, value]) =>
          html("tr", {}, html("th", {}, name), html("td", {}, value)),
        ),
      ),
    ],
  );
  panel.querySelector(".bursts")?.scrollTo(0, scrolled);
}

/** The reader's choice stands, but must not pass for the call that has just sounded. */
function otherCall(beacon, { listing, now }, actions) {
  const isLive = (it) => it.standing === "emergency" && isSending(it, now);
  const other = listing.emergencies.find((it) => isLive(it) && needsAnswer(it));
  if (!other || isLive(beacon)) return null;
  const attributes = { class: "warning other", "data-key": other.key };
  const words = "This is not the new distress call. Tap to show that one.";
  return html("button", { ...attributes, click: () => actions.choose(other.key) }, words);
}

const unheard = (beacon, state, actions) => [
  otherCall(beacon, state, actions),
  html(
    "div",
    { class: "title" },
    badge(beacon),
    hexId(beacon.hex_id),
    html(
      "p",
      { class: "caution" },
      beacon.key === format.HOMER
        ? "This is the search for a beacon that is heard by its homer alone, and so has no ID."
        : "This station has no record of the beacon that was asked for. It will show here once it is heard.",
    ),
  ),
  (beacon.log?.length > 0 || beacon.area) && [areaPanel(beacon, state.located), downloads(beacon, false)],
  logPanel(beacon, state, actions),
];

const liveFacts = (beacon) => [
  ["First heard (UTC)", format.moment(beacon.first_heard)],
  ["Last heard (UTC)", format.moment(beacon.last_heard)],
  ["Bursts", String(beacon.bursts)],
  ["Interval", beacon.interval_s && `${beacon.interval_s} s`],
];

function satelliteFacts(beacon) {
  const { downlinks, stored } = beacon;
  const place = !format.isStored(beacon) && stored?.position;
  return [
    ["Downlink", downlinks.join(", ") || null],
    ["Stored messages", stored && String(stored.messages)],
    ["Stored, received (UTC)", stored && format.moment(stored.last_received)],
    ["Stored position, age unknown", place ? format.position(place) : null],
  ];
}

function position(beacon, stations) {
  const { position, position_time, replaced_position: replaced } = beacon;
  if (!position)
    return html("div", { class: "position" }, html("p", {}, "The beacon has given no position."));
  const hasRival = beacon.fix || beacon.no_fix || beacon.area;
  const [first, second] = format.notations(position, beacon.mgrs);
  const when = position_time ? `at ${format.clock(position_time)} UTC` : "at an unknown time";
  return html(
    "div",
    { class: "position" },
    hasRival && html("h3", {}, "Position encoded by the beacon"),
    html("strong", {}, first),
    html("p", {}, `${format.degrees(position)} ${when}`),
    html("p", {}, second),
    hasRival && wayTo(position, stations),
    mapLinks(position),
    beacon.position_confirmed === false &&
      html(
        "p",
        { class: "caution" },
        "Unconfirmed: very likely right, but no other burst confirms this position yet.",
      ),
    beacon.position_is_coarse &&
      html(
        "p",
        { class: "caution" },
        "Coarse position: the message was partial or had no fine part. It may be tens of kilometres off.",
        replaced &&
          ` It replaces the finer ${format.position(replaced)} of ${format.clock(replaced.time)} UTC.`,
      ),
  );
}

const series = (beacon, station) =>
  `series-${beacon.heard_by.findIndex((signal) => signal.station === station) % SERIES}`;

function stations(beacon) {
  const names = new Set([...beacon.heard_by, ...beacon.courses].map((each) => each.station));
  const cells = (tag, ...values) =>
    html(
      "tr",
      {},
      values.map((value) => html(tag, {}, value ?? "–")),
    );
  const row = (name) => {
    const signal = beacon.heard_by.find((each) => each.station === name);
    const course = beacon.courses.find((each) => each.station === name);
    return cells(
      "td",
      [html("i", { class: `dot ${series(beacon, name)}` }), format.stationName(name)],
      signal ? format.signal(signal) : "not heard",
      course && format.distance(course.range_km),
      course && format.bearing(course.bearing_deg),
    );
  };
  return html(
    "table",
    { id: "stations" },
    beacon.courses.length > 0 &&
      html("caption", {}, `Ranges and bearings are to ${SOURCES[target(beacon).source][1]}.`),
    cells("th", "Station", "C/N₀", "Range", "Bearing"),
    [...names].map(row),
  );
}

/** C/N0 burst by burst, with a line for the strongest copy at each station. */
function chart(beacon, bursts) {
  const [width, height, left, margin] = [360, 84, 24, 8];
  const points = bursts.flatMap((burst, age) =>
    burst.records
      .filter((record) => record.burst?.cn0_dbhz != null)
      .sort((a, b) => b.burst.cn0_dbhz - a.burst.cn0_dbhz)
      .filter((record, at, all) => all.findIndex((it) => it.station === record.station) === at)
      .map((record) => ({ age, station: record.station ?? null, level: record.burst.cn0_dbhz })),
  );
  if (bursts.length < 2 || !points.length) return null;
  const levels = points.map((point) => point.level);
  const [low, high] = [Math.min(...levels) - 2, Math.max(...levels) + 2];
  const x = (age) => width - margin - (age / (bursts.length - 1)) * (width - left - 2 * margin);
  const y = (level) => height - margin - ((level - low) / (high - low)) * (height - 2 * margin);
  const line = ({ station }) => {
    const own = points.filter((point) => point.station === station);
    return svg(
      "g",
      { class: series(beacon, station) },
      svg("polyline", {
        points: own.map((point) => `${x(point.age)},${y(point.level)}`).join(" "),
      }),
      own.map((point) => svg("circle", { cx: x(point.age), cy: y(point.level), r: 2 })),
    );
  };
  return svg(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": "C/N0 of each burst, in dB-Hz",
    },
    format
      .multiples(format.roundStep((high - low) / 5), low, high)
      .map((level) => [
        svg("line", { x1: left, x2: width, y1: y(level), y2: y(level) }),
        svg("text", { x: 0, y: y(level) + 4 }, String(level)),
      ]),
    beacon.heard_by.map(line),
  );
}

function burstRow({ time, records }, isChosen, actions) {
  const [best] = records;
  const copies = records.filter(({ relay }) => relay && !relay.stored).length;
  const notes = [
    best.position ? format.position(best.position) : "no position",
    best.integrity !== "complete" && best.integrity,
    best.category !== "distress" && format.kindName(best.category).toLowerCase(),
    best.category === "distress" && best.self_test === null && "mode unknown",
    best.burst?.confirmed === false && "unconfirmed",
    copies > 0 && (copies > 1 ? `${copies} relayed copies` : "relayed"),
  ];
  const heardBy = [...new Set(records.map((record) => record.station))]
    .filter(Boolean)
    .sort()
    .join(", ");
  return html(
    "button",
    {
      "data-key": time,
      "aria-current": isChosen,
      click: () => actions.chooseBurst(time),
    },
    html("span", {}, format.moment(time)),
    html("span", {}, notes.filter(Boolean).join(" · ")),
    html("span", { title: heardBy }, heardBy),
  );
}

function tab({ time, records }, index, isChosen, actions) {
  const { station } = records[index];
  const own = records.filter((record) => record.station === station);
  const attributes = { "data-key": `reception ${index}`, "aria-pressed": isChosen };
  return html(
    "button",
    { ...attributes, click: () => actions.chooseReception(time, index) },
    format.stationName(station),
    own.length > 1 && ` · ${own.indexOf(records[index]) + 1}`,
  );
}

/** Each leaf of a record as `[path, text]`, whatever fields it has. */
function fields(value, path = "") {
  if (value === null || typeof value !== "object") return [[path, String(value ?? "–")]];
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) {
    return [[path, value.join("; ") || "–"]];
  }
  return Object.entries(value).flatMap(([key, item]) =>
    fields(item, path ? `${path}.${key}` : key),
  );
}
