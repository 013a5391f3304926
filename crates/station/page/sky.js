// The satellites that are up, as a plot of the sky and a table.

import { byId, html, show, svg } from "./dom.js";
import * as format from "./format.js";
import { radians } from "./map-view.js";

/** The plot is in degrees from the zenith, with north up and east to the right. */
const HORIZON = 90;

const name = (satellite) => satellite.name ?? `Satellite ${satellite.number}`;
const orbit = (satellite) => (satellite.is_low ? "series-1" : "series-0");

function point(azimuth, elevation) {
  const [angle, out] = [radians(azimuth), HORIZON - elevation];
  return [out * Math.sin(angle), -out * Math.cos(angle)].map((it) => it.toFixed(1));
}

export function showSky(sky) {
  byId("sky-panel").hidden = !sky;
  if (!sky) return;
  byId("sky-time").textContent = sky.time ? `at ${format.moment(sky.time)} UTC` : "";
  if (sky.reason) return show(byId("sky"), html("p", { class: "empty" }, `Unknown: ${sky.reason}.`));
  show(
    byId("sky"),
    plot(sky.satellites),
    sky.satellites.length
      ? table(sky.satellites)
      : html("p", { class: "empty" }, "None that has a recent orbit."),
  );
}

function plot(satellites) {
  const letter = (text, quarter) => {
    const [x, y] = point(90 * quarter, -10);
    return svg("text", { x, y }, text);
  };
  const dot = (satellite) => {
    const [cx, cy] = point(satellite.azimuth_deg, satellite.elevation_deg);
    return svg("circle", { class: orbit(satellite), cx, cy, r: 5 }, svg("title", {}, name(satellite)));
  };
  return svg(
    "svg",
    { viewBox: "-110 -110 220 220", role: "img", "aria-label": "The sky, with north up" },
    [30, 60, HORIZON].map((r) => svg("circle", { class: "ring", r })),
    [..."NESW"].map(letter),
    satellites.map(dot),
  );
}

function table(satellites) {
  const cells = (tag, ...values) =>
    html(
      "tr",
      {},
      values.map((value) => html(tag, {}, value)),
    );
  const row = (satellite) =>
    cells(
      "td",
      [html("i", { class: `dot ${orbit(satellite)}` }), name(satellite)],
      String(satellite.number),
      `${Math.round(satellite.azimuth_deg) % 360}°`,
      `${Math.round(satellite.elevation_deg)}°`,
    );
  // A low one is up for minutes only.
  const sorted = [...satellites].sort((a, b) => b.is_low - a.is_low);
  return html("table", {}, cells("th", "Name", "No.", "Az.", "El."), sorted.map(row));
}
