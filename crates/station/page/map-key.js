// The map's key. It names only what is drawn.

import { byId, html, show, svg } from "./dom.js";

/** As in plots.css: a smaller screen has no room to keep it open. */
const roomy = matchMedia("(min-width: 1100px) and (min-height: 600px)");

const path = (/** @type {string} */ d, style = "") => svg("path", { d, class: style });
const line = (style = "") => svg("polyline", { points: "-12,0 12,0", class: style });
const dot = (/** @type {string} */ style, r = 6, cx = 0) => svg("circle", { class: style, r, cx });
const ellipse = () => svg("ellipse", { class: "ellipse", rx: 12, ry: 8 });

/**
 * What to look for on the map, the classes and shapes of its sample, and its meaning.
 * @type {[string, string, () => unknown, string][]}
 */
const SYMBOLS = [
  [".pin:not(.coarse)", "", () => dot("pin"), "Position sent by a beacon"],
  [".pin.coarse", "", () => dot("pin coarse"), "Coarse position sent by a beacon"],
  [".chosen", "", () => path("M-8,-3 v-5 h5 m6,0 h5 v5 m0,6 v5 h-5 m-6,0 h-5 v-5", "chosen"), "The chosen beacon"],
  [".fixed", "", () => [ellipse(), path("M-4,-4 l8,8 m0,-8 l-8,8", "cross")], "Fix from satellites, 95 % area"],
  [".area", "area", () => [ellipse(), path("M-5,0 h10 m-5,-5 v10", "cross")], "Probable area, 95 %"],
  [".rival", "rival", ellipse, "A less likely place"],
  [".reported", "reported", () => svg("rect", { x: -5, y: -5, width: 10, height: 10 }), "Position from the rescue centre"],
  [".ray", "ray", () => [line(), path("M-7,-5 l5,5 l-5,5 l-5,-5 z")], "Bearing taken by the team"],
  [".array", "array", line, "Bearing by an array"],
  [".trail circle[class^=shade]", "levels", () => [dot("shade-0", 4, -7), dot("shade-4", 6, 6)], "Weak and strong bursts on a track"],
  [".trail .standing", "levels", () => dot("standing", 8), "Heard from one spot"],
  [".leg", "leg", line, "Straight line to the beacon"],
  [".mast", "mast", () => path("M0,-7 l7,13 h-14 z"), "Station"],
  [".searcher", "searcher", () => path("M0,-9 L7,8 L0,4 L-7,8 Z"), "You"],
];

const key = /** @type {HTMLDetailsElement} */ (byId("key"));
let isTheReadersChoice = false;
key.onclick = () => (isTheReadersChoice = true);

/** @param {string} style The classes that colour the chosen beacon. */
export function showKey(style) {
  const drawn = SYMBOLS.filter(([selector]) => byId("layers").querySelector(selector));
  key.hidden = !drawn.length;
  if (!isTheReadersChoice) key.open = roomy.matches;
  show(
    byId("symbols"),
    drawn.map(([, group, shapes, meaning]) =>
      html(
        "li",
        {},
        svg("svg", { class: style, viewBox: "-13 -10 26 20" }, svg("g", { class: group }, shapes())),
        meaning,
      ),
    ),
  );
}
