// The map's grid, in the notation that positions are shown in.

import { svg } from "./dom.js";
import * as format from "./format.js";
import { digits, fromGrid, northing, toGrid, zoneOf } from "./grid.js";

/** @import { View } from "./map-view.js" */

const GRID_PX = 130;
/** The width of the column that the map's buttons cover. */
export const BUTTONS_PX = 56;
/** On a wider map, zones are too narrow for their grids to help. */
const WIDEST_M = 50_000;
/** A line of UTM curves, and stops at the edge of its zone. */
const PIECES = 24;

/** @param {View} view */
export function gridLayer(view) {
  const step_m = Math.max(format.roundStep(700 * GRID_PX * view.kmPerPixel), 10);
  const isMetric = ["mgrs", "utm"].includes(format.units.position) && step_m <= WIDEST_M;
  const lines = isMetric ? squares(view, step_m) : [];
  return svg("g", { class: "graticule" }, lines.length ? lines : graticule(view));
}

/**
 * @param {View} view
 * @param {number} x
 * @param {string} name
 */
const above = (view, x, name) =>
  x > 0 && x < view.width - BUTTONS_PX && svg("text", { x: x + 4, y: 13 }, name);

/**
 * @param {View} view
 * @param {number} y
 * @param {string} name
 */
const beside = (view, y, name) =>
  y > 32 && y < view.height - 32 && svg("text", { x: 5, y: y - 4 }, name);

/** @param {View} view */
function graticule(view) {
  const [first, last] = [view.placeAt(0, 0), view.placeAt(view.width, view.height)];
  const wanted = ((last.longitude - first.longitude) * GRID_PX) / view.width;
  const inMinutes = format.units.position !== "degrees" && wanted <= 0.5;
  const minutes = wanted > 1 / 3 ? 30 : format.roundStep(60 * wanted);
  const whole = wanted > 30 ? 60 : wanted > 10 ? 30 : format.roundStep(wanted);
  const step = inMinutes ? minutes / 60 : whole;
  const name = (/** @type {number} */ angle, /** @type {string} */ sides) => {
    const thousandths = Math.round(Math.abs(angle) * 60000);
    const size = inMinutes
      ? `${Math.floor(thousandths / 60000)}°${(thousandths % 60000) / 1000}′`
      : `${Number(Math.abs(angle).toFixed(5))}°`;
    return size + (angle % 180 === 0 ? "" : sides[Number(angle < 0)]);
  };
  const meridian = (/** @type {number} */ longitude) => {
    const x = ((longitude - first.longitude) / 360) * view.scale;
    const wrapped = longitude - 360 * Math.round(longitude / 360);
    return [svg("line", { x1: x, x2: x, y1: 0, y2: view.height }), above(view, x, name(wrapped, "EW"))];
  };
  const parallel = (/** @type {number} */ latitude) => {
    const [, y] = view.pixel({ latitude, longitude: 0 });
    return [svg("line", { x1: 0, x2: view.width, y1: y, y2: y }), beside(view, y, name(latitude, "NS"))];
  };
  return [
    format.multiples(step, first.longitude, last.longitude).map(meridian),
    format.multiples(step, last.latitude, first.latitude).map(parallel),
  ];
}

/**
 * @param {View} view
 * @param {number} step_m
 */
function squares(view, step_m) {
  const columns = [0, view.width / 2, view.width];
  const edge = columns.flatMap((x) => [view.placeAt(x, 0), view.placeAt(x, view.height)]);
  const zones = [...new Set(edge.map(zoneOf))].filter((zone) => zone !== null);
  return zones.flatMap((zone) => {
    const corners = edge.map((place) => toGrid(place, zone));
    const [low, high] = [Math.min, Math.max].map((end) =>
      [0, 1].map((axis) => end(...corners.map((corner) => corner[axis]))),
    );
    const line = (/** @type {number} */ axis, /** @type {number} */ metres) => {
      const places = Array.from({ length: PIECES + 1 }, (_, i) => {
        const along = low[1 - axis] + ((high[1 - axis] - low[1 - axis]) * i) / PIECES;
        return fromGrid(axis ? [along, metres] : [metres, along], zone);
      });
      const pixels = places.filter((it) => zoneOf(it) === zone).map((it) => view.pixel(it));
      if (pixels.length < 2) return null;
      const value = axis ? northing(metres) : metres;
      const name = `${format.units.position === "mgrs" ? digits(value) : value} ${"EN"[axis]}`;
      const [x, y] = pixels[axis ? 0 : pixels.length - 1];
      return [
        svg("polyline", { points: pixels.join(" ") }),
        axis ? x < 10 && beside(view, y, name) : y < 20 && above(view, x, name),
      ];
    };
    return [0, 1].map((axis) =>
      format.multiples(step_m, low[axis], high[axis]).map((metres) => line(axis, metres)),
    );
  });
}
