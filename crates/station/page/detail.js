// The chosen beacon: where it is, how it is heard, and every field of one burst.

import { badge, unconfirmed } from "./beacons.js";
import { byId, facts, hexId, html, show, svg } from "./dom.js";
import * as format from "./format.js";

/** The number of `series-N` colours in the style sheet. */
const SERIES = 4;

export function showDetail(state, actions) {
  const beacon = state.beacons.find((beacon) => beacon.hex_id === state.chosen);
  if (!beacon)
    return show(byId("detail"), html("p", { class: "empty" }, "The chosen beacon appears here."));
  const bursts = state.bursts.filter((burst) => burst.records[0].hex_id === beacon.hex_id);
  const burst = bursts.find((burst) => burst.time === state.burstTime) ?? bursts[0];
  const record =
    burst?.records.find((record) => record.station === state.heardBy) ?? burst?.records[0];
  const panel = byId("detail");
  const scrolled = panel.querySelector(".bursts")?.scrollTop;
  show(
    panel,
    html(
      "div",
      { class: `title ${format.kind(beacon)}` },
      badge(beacon),
      unconfirmed(beacon),
      hexId(beacon.hex_id),
      html("p", {}, `${beacon.description} · ${format.country(beacon)}`),
      beacon.may_be_self_test &&
        html(
          "p",
          { class: "caution" },
          "The mode could not be told: this may be a self-test. Treat it as distress.",
        ),
    ),
    position(beacon),
    facts([
      ["First heard (UTC)", format.moment(beacon.first_heard)],
      ["Last heard (UTC)", format.moment(beacon.last_heard)],
      ["Bursts", String(beacon.bursts)],
      ["Interval", beacon.interval_s && `${beacon.interval_s} s`],
    ]),
    stations(beacon),
    chart(beacon, bursts),
    burst && [
      html("h2", {}, bursts.length < beacon.bursts ? `The last ${bursts.length} bursts` : "Bursts"),
      html(
        "div",
        { class: "bursts" },
        bursts.map((each) => burstRow(each, each === burst, actions)),
      ),
      html("h2", {}, `Burst at ${format.moment(burst.time)} UTC`),
      burst.records.length > 1 &&
        html(
          "div",
          { class: "tabs" },
          burst.records.map((each) => tab(each, each === record, actions)),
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

function position(beacon) {
  const { position, position_time, replaced_position: replaced } = beacon;
  if (!position)
    return html("div", { class: "position" }, html("p", {}, "The beacon has given no position."));
  const [north, east] = format.degrees(position).split(", ");
  return html(
    "div",
    { class: "position" },
    html("strong", {}, format.degreesMinutes(position)),
    html("p", {}, `${format.degrees(position)} at ${format.clock(position_time)} UTC`),
    html(
      "a",
      {
        href: `https://www.openstreetmap.org/?mlat=${north}&mlon=${east}`,
        target: "_blank",
        rel: "noreferrer",
      },
      "OpenStreetMap",
    ),
    html("a", { href: `geo:${north},${east}` }, "Map app"),
    beacon.position_confirmed === false &&
      html(
        "p",
        { class: "caution" },
        "Unconfirmed: very likely right, but no other burst bears out this position yet.",
      ),
    beacon.position_is_coarse &&
      html(
        "p",
        { class: "caution" },
        "Coarse position: the message was partial or had no fine part. It may be tens of kilometres off.",
        replaced &&
          ` It replaces the finer ${format.degrees(replaced)} of ${format.clock(replaced.time)} UTC.`,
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
    cells("th", "Station", "C/N₀", "Range", "Bearing"),
    [...names].map(row),
  );
}

/** C/N0 burst by burst, with a line for each station. */
function chart(beacon, bursts) {
  const [width, height, left, margin] = [360, 84, 24, 8];
  const points = bursts.flatMap((burst, age) =>
    burst.records
      .filter((record) => record.burst?.cn0_dbhz != null)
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
  const notes = [
    best.position ? format.degrees(best.position) : "no position",
    best.integrity !== "complete" && best.integrity,
    best.category !== "distress" && format.kindName(best.category).toLowerCase(),
    best.category === "distress" && best.self_test === null && "mode unknown",
    best.burst?.confirmed === false && "unconfirmed",
  ];
  const heardBy = records
    .map((record) => record.station)
    .filter(Boolean)
    .sort()
    .join(", ");
  return html(
    "button",
    {
      "data-key": time,
      "aria-current": isChosen,
      title: format.moment(time),
      click: () => actions.chooseBurst(time),
    },
    html("span", {}, format.clock(time)),
    html("span", {}, notes.filter(Boolean).join(" · ")),
    html("span", { title: heardBy }, heardBy),
  );
}

function tab({ station }, isChosen, actions) {
  const attributes = { "data-key": `by ${station}`, "aria-pressed": isChosen };
  return html(
    "button",
    { ...attributes, click: () => actions.chooseStation(station) },
    format.stationName(station),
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
