// The way driven, coloured by the signal of the chosen beacon.

import { svg } from "./dom.js";

/** The number of `shade-N` colours in the style sheet. */
const SHADES = 5;
/** Fading alone moves a level by several dB, which must not run through all the colours. */
const MIN_SPAN_DB = 15;
/** A burst colours the way for half of the usual 50 s before and after it. */
const REACH_MS = 27_000;
/** Three points are missing: the GPS was lost, and the way is not known. */
const GAP_MS = 8000;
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

export function trailLayer(view, { trails, levels }, label) {
  const placed = levels.filter((level) => level.place);
  const { low, high, share, shade } = shades(levels);
  const dot = (level) => {
    const [cx, cy] = view.pixel(level.place);
    return svg("circle", { class: shade(level), cx, cy, r: 5 + 4 * share(level) });
  };
  const measured = placed.filter(isMeasured);
  const [best] = [...measured].sort((a, b) => b.cn0_dbhz - a.cn0_dbhz);
  return svg(
    "g",
    { class: "trail" },
    trails.map((it) => stretches(view, it.points, it.carriesRadio ? placed : [], shade)),
    placed.map(dot),
    measured.length > 1 &&
      label(view.pixel(best.place), `Strongest ${Math.round(best.cn0_dbhz)}`, 14),
    best && legend(view, low, high),
  );
}

/** A line for each run of one colour. Both lists are in order of time. */
function stretches(view, points, levels, shade) {
  const ms = (it) => (it.ms ??= Date.parse(it.time));
  const lines = [];
  let nearest = 0;
  points.forEach((point, i) => {
    const apart = (at) => (levels[at] ? Math.abs(ms(levels[at]) - ms(point)) : Infinity);
    while (levels[nearest + 1] && apart(nearest + 1) <= apart(nearest)) nearest++;
    const style = apart(nearest) <= REACH_MS ? shade(levels[nearest]) : "unheard";
    const isJoined = i > 0 && ms(point) - ms(points[i - 1]) <= GAP_MS;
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

function legend(view, low, high) {
  const [left, y, width] = [30, view.height - 38, 16];
  return svg(
    "g",
    { class: "legend" },
    svg("text", { x: 10, y: y + 9 }, String(Math.round(low))),
    Array.from({ length: SHADES }, (_, i) =>
      svg("rect", { class: `shade-${i}`, x: left + i * width, y, width, height: 10 }),
    ),
    svg("text", { x: left + SHADES * width + 5, y: y + 9 }, `${Math.round(high)} dB-Hz`),
  );
}
