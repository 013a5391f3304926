// The way that each station has gone, coloured by the signal of the chosen beacon.

import { svg } from "./dom.js";
import * as format from "./format.js";

/** The number of `shade-N` colours in the style sheet. */
const SHADES = 5;
/** Fading alone moves a level by several dB, which must not run through all the colours. */
const MIN_SPAN_DB = 15;
/** A burst colours the way for half of the usual 50 s before and after it. */
const REACH_MS = 27_000;
/** Three points are missing: the GPS was lost, and the way is not known. */
const GAP_MS = 8000;
/** Bursts that are further apart are not joined, since the road may have gone anywhere. */
const BURSTS_GAP_MS = 300_000;
/** Points that are nearer than this on the screen add nothing. */
const STEP_PX = 3;

const isMeasured = (level) => !level.clipped && level.cn0_dbhz != null;

/** The scale from the weakest burst to the strongest. */
export function shades(levels) {
  const values = levels.filter(isMeasured).map((level) => level.cn0_dbhz);
  const low = Math.min(...values);
  const high = Math.max(...values, low + MIN_SPAN_DB);
  const share = (level) =>
    level.clipped ? 1 : isMeasured(level) ? (level.cn0_dbhz - low) / (high - low) : 0;
  const shade = (level) => {
    if (!isMeasured(level)) return level.clipped ? "clipped" : "unheard";
    return `shade-${Math.min(Math.floor(SHADES * share(level)), SHADES - 1)}`;
  };
  return { low, high, share, shade };
}

export function trailLayer(view, { tracks, followed, bareTrails }, label) {
  const moving = tracks.filter((it) => it.moves && it.levels.some((level) => level.place));
  const measured = moving.filter(({ levels }) => levels.some(isMeasured));
  const heading = (it) =>
    moving.length === 1 ? "Strongest" : it === followed && `${format.stationName(it.name)} strongest`;
  return svg(
    "g",
    { class: "trail" },
    bareTrails.map((points) => stretches(view, points, [], null, GAP_MS)),
    tracks.filter((it) => !moving.includes(it)).map((it) => standing(view, it, label)),
    moving.map((it) => track(view, it, heading(it), label)),
    measured.length > 0 && legend(view, measured.length === 1 && shades(measured[0].levels)),
  );
}

const tooltip = (name, level) =>
  svg(
    "title",
    {},
    `${format.stationName(name)} at ${format.clock(level.time)} UTC: ${format.signal(level) ?? "heard"}`,
  );

/** Its level has no colour: with nothing of its own to compare, it says little of the range. */
function standing(view, { name, levels, hasMast, trails }, label) {
  const last = levels.findLast((level) => level.place);
  const [cx, cy] = last ? view.pixel(last.place) : [];
  return [
    trails.map((points) => stretches(view, points, [], null, GAP_MS)),
    last && svg("circle", { class: "standing", cx, cy, r: 13 }, tooltip(name, last)),
    last && !hasMast && label([cx, cy], format.stationName(name), 16),
  ];
}

/** Of another station's way, only the places of its bursts are known. */
function track(view, { name, levels, trails }, heading, label) {
  const placed = levels.filter((level) => level.place);
  const { share, shade } = shades(levels);
  const dot = (level) => {
    const [cx, cy] = view.pixel(level.place);
    const r = 5 + 4 * share(level);
    return svg("circle", { class: shade(level), cx, cy, r }, tooltip(name, level));
  };
  const measured = placed.filter(isMeasured);
  const [best] = [...measured].sort((a, b) => b.cn0_dbhz - a.cn0_dbhz);
  const points = placed.map(({ place, time }) => ({ ...place, time }));
  return svg(
    "g",
    { class: "station-track" },
    trails.some((it) => it.length)
      ? trails.map((it) => stretches(view, it, placed, shade, GAP_MS))
      : stretches(view, points, [], null, BURSTS_GAP_MS),
    placed.map(dot),
    heading &&
      measured.length > 1 &&
      label(view.pixel(best.place), `${heading} ${Math.round(best.cn0_dbhz)}`, 14),
  );
}

/** A line for each run of one colour. Both lists are in order of time. */
function stretches(view, points, levels, shade, gapMs) {
  const ms = (it) => (it.ms ??= Date.parse(it.time));
  const lines = [];
  let nearest = 0;
  points.forEach((point, i) => {
    const apart = (at) => (levels[at] ? Math.abs(ms(levels[at]) - ms(point)) : Infinity);
    while (levels[nearest + 1] && apart(nearest + 1) <= apart(nearest)) nearest++;
    const style = apart(nearest) <= REACH_MS ? shade(levels[nearest]) : "unheard";
    const isJoined = i > 0 && ms(point) - ms(points[i - 1]) <= gapMs;
    const [pixel, line] = [view.pixel(point), lines.at(-1)];
    const last = line?.pixels.at(-1);
    if (!isJoined) lines.push({ style, pixels: [pixel] });
    else if (Math.hypot(pixel[0] - last[0], pixel[1] - last[1]) < STEP_PX) return;
    else if (style === line.style) line.pixels.push(pixel);
    else lines.push({ style, pixels: [last, pixel] });
  });
  return lines.map(({ style, pixels }) =>
    svg("polyline", { class: style, points: pixels.join(" ") }),
  );
}

/** Several stations have a scale each, so there are then no figures. */
function legend(view, scale) {
  const [left, y, width] = [scale ? 30 : 48, view.height - 38, scale ? 16 : 10];
  return svg(
    "g",
    { class: "legend" },
    svg("text", { x: 10, y: y + 9 }, scale ? String(Math.round(scale.low)) : "weak"),
    Array.from({ length: SHADES }, (_, i) =>
      svg("rect", { class: `shade-${i}`, x: left + i * width, y, width, height: 10 }),
    ),
    svg("text", { x: left + SHADES * width + 5, y: y + 9 }, scale ? `${Math.round(scale.high)} dB-Hz` : "strong"),
  );
}
