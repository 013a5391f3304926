// The chart of this station's noise, over as much of the last day as it has run.

import { svg } from "./dom.js";
import * as format from "./format.js";

/**
 * Levels are in dBFS/Hz, and times are those of the stream.
 * @typedef {{start_s: number, low: number, mean: number, high: number}} Span
 * @typedef {{span_s: number, spans: Span[]}} NoiseHistory
 */

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [360, 76, 30, 6, 16];
/** The least range that is shown, so that the usual flutter of a decibel looks flat. */
const LEAST_RANGE_DB = 12;
/** Readings come ten times a second, so a longer pause than this is one without noise. */
const PAUSE_S = 10;

/**
 * A line for the mean in a band from the lowest level to the highest, broken where there was none.
 * @param {NoiseHistory | null} history
 * @param {number} now_s
 * @returns {SVGElement | null}
 */
export function noiseChart(history, now_s) {
  if (!history?.spans.length) return null;
  const { span_s, spans } = history;
  const first_s = spans[0].start_s;
  const length_s = Math.max(now_s - first_s, 1);
  const least = Math.min(...spans.map((span) => span.low));
  const most = Math.max(...spans.map((span) => span.high));
  const margin = Math.max((LEAST_RANGE_DB - (most - least)) / 2, 1);
  const [low, high] = [least - margin, most + margin];
  /** @type {(time_s: number) => number} */
  const x = (time_s) => LEFT + Math.min((time_s - first_s) / length_s, 1) * (WIDTH - LEFT);
  /** @type {(level: number) => number} */
  const y = (level) => TOP + ((high - level) / (high - low)) * (HEIGHT - TOP - BOTTOM);
  /** @type {(run: Span[], level: "low" | "mean" | "high") => string[]} */
  const points = (run, level) =>
    run.flatMap((span) =>
      [span.start_s, span.start_s + span_s].map((time_s) => `${x(time_s)},${y(span[level])}`),
    );
  const label = `Noise in dBFS/Hz over the last ${format.duration(length_s)}`;
  return svg(
    "svg",
    { id: "noise", class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    format
      .multiples(format.roundStep((high - low) / 4), low, high)
      .map((level) => [
        svg("line", { x1: LEFT, x2: WIDTH, y1: y(level), y2: y(level) }),
        svg("text", { x: 0, y: y(level) + 4 }, String(level)),
      ]),
    runs(history).map((run) => [
      svg("polygon", { points: [...points(run, "high"), ...points(run, "low").reverse()].join(" ") }),
      svg("polyline", { points: points(run, "mean").join(" ") }),
    ]),
    svg("text", { x: LEFT, y: HEIGHT - 2 }, label),
  );
}

/**
 * The spans, split at each pause.
 * @param {NoiseHistory} history
 * @returns {Span[][]}
 */
function runs({ span_s, spans }) {
  /** @type {Span[][]} */
  const all = [];
  spans.forEach((span, at) => {
    if (at === 0 || span.start_s - spans[at - 1].start_s > span_s + PAUSE_S) all.push([]);
    all[all.length - 1].push(span);
  });
  return all;
}
