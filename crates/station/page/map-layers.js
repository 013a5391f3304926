// What is drawn on the map. None of it needs tiles.

import { byId, html, svg } from "./dom.js";
import { doubt, notable, outline } from "./fix.js";
import * as format from "./format.js";
import { BUTTONS_PX, gridLayer } from "./map-grid.js";
import { areaLayer, arrayLayer, logLayer } from "./map-search.js";
import { trailLayer } from "./map-trail.js";
import { travel } from "./map-view.js";

const RING_PX = 80;
const RINGS = 4;
const LINE_PX = 15;
const CORNERS = "v-7 h7 m14,0 h7 v7 m0,14 v7 h-7 m-14,0 h-7 v-7";

/** The rows of the corner that the map's buttons cover. */
const BUTTON_ROWS_PX = [30, 55, 80, 105, 130, 155];

/** Measures labels, in the font that plots.css gives the boldest of them. */
const ruler = html("canvas").getContext("2d");
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;

const range = (count) => Array.from({ length: count }, (_, i) => i);
const polyline = (view, places, style) =>
  svg("polyline", { class: style, points: view.line(places).join(" ") });

export function layers(view, { beacons, stations, chosen, status, isHoming, search }, choose) {
  const label = labeller(view);
  const { from, course } = search;
  const isOut = from && !from.isStation;
  const located = stations.filter(
    (station) => !isOut || station !== status.stations[0] || !station.is_mobile,
  );
  const origin = (course) => stations.find((station) => station.name === course.station).location;
  const courses = isHoming ? [] : (chosen?.courses ?? []);
  // Beside the team's bearings, these lines would pass for more of them.
  const isCrossed = ["area", "reported"].includes(search.to?.source);
  const nearest = courses.length ? origin(format.nearest(courses)) : stations[0]?.location;
  const centre = isHoming ? from : nearest;
  const you = isOut && searcher(view, from, label);
  // Labels are placed in order of importance, and drawn in the opposite order.
  const area = areaLayer(view, chosen, label);
  const shown = beacons.filter((beacon) => !isHoming || beacon === chosen || format.isOn(beacon));
  const drawn = shown
    .sort((a, b) => (b === chosen) - (a === chosen))
    .map((beacon) => {
      const crosses = beacon.fix && candidates(view, beacon, beacon === chosen, label, choose);
      // A dot would hide a cross, but a cross leaves a dot to be seen.
      return [beacon.position && marker(view, beacon, beacon === chosen, label, choose), crosses];
    });
  const masts = located.map((station) => mast(view, station, search.tracks, label));
  const log = logLayer(view, chosen, label);
  const legs = isCrossed ? [] : courses.map((course) => leg(view, origin(course), course, label));
  const trail = trailLayer(view, search, label);
  return [
    gridLayer(view),
    centre && rings(view, centre, label),
    trail,
    arrayLayer(view, search.tracks),
    log,
    legs,
    isHoming && course && from.isCurrent !== false && leg(view, from, course),
    masts,
    shown.map((beacon) => targets(view, beacon, choose)),
    drawn.reverse(),
    area,
    you,
    scaleBar(view),
  ];
}

/** Returns a function that puts text beside a pixel, where it covers no earlier text. */
function labeller(view) {
  const taken = BUTTON_ROWS_PX.map((row) => ({
    left: view.width - BUTTONS_PX,
    right: view.width,
    row,
  }));
  const { offsetLeft: left, offsetTop: top, offsetWidth, offsetHeight } = byId("key");
  for (let row = top + LINE_PX / 2; row < top + offsetHeight; row += LINE_PX)
    taken.push({ left, right: left + offsetWidth, row });
  return ([x, y], text, gap) => {
    const { width } = ruler.measureText(text);
    const sides = [
      [x + gap, y],
      [x - gap - width, y],
      [x - width / 2, y + gap + 6],
      [x - width / 2, y - gap - 6],
    ];
    const isFree = ([left, row]) =>
      left > 0 &&
      left + width < view.width &&
      taken.every(
        (box) => Math.abs(box.row - row) > LINE_PX || left > box.right || left + width < box.left,
      );
    const [left, row] = sides.find(isFree) ?? [];
    taken.push({ left: x - 6, right: x + 6, row: y });
    if (left === undefined) return null;
    taken.push({ left, right: left + width, row });
    return svg("text", { x: left, y: row + 4 }, text);
  };
}

/** Room for a finger. It lies under every marker, so a tap on one never picks its neighbour. */
function targets(view, { key, position, fix }, choose) {
  return [position, ...notable(fix)].filter(Boolean).map((place) => {
    const [cx, cy] = view.pixel(place);
    return svg("circle", { class: "target", "data-key": key, cx, cy, r: 15, click: () => choose(key) });
  });
}

function marker(view, beacon, isChosen, label, choose) {
  const [cx, cy] = view.pixel(beacon.position);
  const kind = format.kind(beacon);
  const dot = (fix) =>
    svg("circle", { class: "fix", cx: view.pixel(fix)[0], cy: view.pixel(fix)[1], r: 2 });
  const isStored = format.isStored(beacon);
  const r = isStored ? 4 : 7;
  const notes = [
    isStored && "stored",
    beacon.fix && "encoded",
    beacon.position_is_coarse && "coarse",
  ].filter(Boolean);
  const about = isChosen ? beacon.hex_id : `${format.kindName(kind)} · ${format.country(beacon)}`;
  const name = beacon.known_as ?? about;
  return svg(
    "g",
    {
      class: `marker ${format.style(beacon)}`,
      "data-id": beacon.key,
      click: () => choose(beacon.key),
    },
    svg(
      "title",
      {},
      `${format.kindName(kind)} ${beacon.hex_id}\n${format.position(beacon.position, beacon.mgrs)}`,
    ),
    beacon.track.length > 1 && polyline(view, beacon.track, "track"),
    isChosen && beacon.track.map(dot),
    // Corners, since a ring would pass for the area that the beacon is in.
    isChosen && svg("path", { class: "chosen", d: `M${cx - 14},${cy - 7} ${CORNERS}` }),
    svg("circle", { class: beacon.position_is_coarse ? "pin coarse" : "pin", cx, cy, r }),
    (isChosen || !["old", "stored"].includes(beacon.standing)) &&
      label([cx, cy], name + (notes.length ? ` (${notes.join(", ")})` : ""), isChosen ? 19 : 12),
  );
}

/** A fix is a cross in its ellipse, where an encoded position is a dot. */
function candidates(view, beacon, isChosen, label, choose) {
  const { fix, hex_id, key } = beacon;
  const one = (candidate, rank) => {
    const [x, y] = view.pixel(candidate);
    const what = `${rank ? "Or here" : "Fix"} ${doubt(fix, candidate)}`;
    const isSpeck = candidate.ellipse_95.semi_major_m < 1000 * view.kmPerPixel;
    return svg(
      "g",
      { class: rank ? "rival" : "likeliest" },
      svg("title", {}, `${hex_id}\n${what}\n${format.position(candidate)}`),
      !isSpeck &&
        svg("polygon", { class: "ellipse", points: view.line(outline(candidate)).join(" ") }),
      ["cross-edge", "cross"].map((style) =>
        svg("path", { class: style, d: `M${x - 9},${y - 9} l18,18 m0,-18 l-18,18` }),
      ),
      label([x, y], isChosen ? what : `${what} · ${format.country(beacon)}`, 14),
    );
  };
  return svg(
    "g",
    { class: `fixed ${format.style(beacon)}`, "data-id": key, click: () => choose(key) },
    (isChosen ? fix.candidates : notable(fix)).map(one),
  );
}

/** An arrow while they move, and hollow once the fix is old. */
function searcher(view, from, label) {
  const [x, y] = view.pixel(from);
  const transform = `translate(${x},${y}) rotate(${from.heading ?? 0})`;
  return svg(
    "g",
    { class: from.isCurrent ? "searcher" : "searcher lost" },
    from.heading == null
      ? svg("circle", { r: 8, transform })
      : svg("path", { d: "M0,-15 L11,12 L0,6 L-11,12 Z", transform }),
    label([x, y], from.isCurrent ? "You" : `You, ${format.duration(from.age_s)} ago`, 18),
  );
}

function mast(view, station, tracks, label) {
  const last = tracks.find(({ name }) => name === station.name)?.levels.at(-1);
  const level = tracks.length > 1 && last && format.signal(last);
  const [x, y] = view.pixel(station.location);
  return svg(
    "g",
    { class: station.online ? "mast" : "mast offline" },
    svg("path", { d: `M${x},${y - 9} l8,14 h-16 z` }),
    label([x, y], [format.stationName(station.name), level].filter(Boolean).join(" "), 15),
  );
}

/** The great circle from a station, or the searcher, to the chosen beacon. */
function leg(view, from, course, label) {
  const STEPS = 32;
  const places = range(STEPS).map((i) =>
    travel(from, course.bearing_deg, (course.range_km * i) / STEPS),
  );
  return svg(
    "g",
    { class: "leg" },
    polyline(view, [...places, course.to]),
    label?.(view.pixel(places[STEPS / 2]), format.course(course), 8),
  );
}

function rings(view, centre, label) {
  const step = format.roundDistance(RING_PX * view.kmPerPixel);
  const ring = (km) => [
    polyline(
      view,
      range(73).map((i) => travel(centre, 5 * i, km)),
    ),
    label(view.pixel(travel(centre, 180, km)), format.distance(km), 2),
  ];
  // On a map of the world, rings are only clutter.
  return (
    step <= 500 &&
    svg(
      "g",
      { class: "rings" },
      range(RINGS).map((i) => ring((i + 1) * step)),
    )
  );
}

function scaleBar(view) {
  const km = format.roundDistance(50 * view.kmPerPixel);
  const [length, y] = [km / view.kmPerPixel, view.height - 10];
  return svg(
    "g",
    { class: "scale" },
    svg("path", { d: `M10,${y - 5} v5 h${length} v-5` }),
    svg("text", { x: length + 16, y }, format.distance(km)),
  );
}
