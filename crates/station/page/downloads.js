// The report, and the files that take a beacon to other tools.

import { html } from "./dom.js";
import { button, openSheet } from "./sheet.js";

/** @import { Beacon } from "./types.js" */

export const FORMATS = {
  gpx: "GPX",
  kml: "KML",
  geojson: "GeoJSON",
  csv: "CSV",
  json: "JSON",
  nmea: "NMEA",
  text: "Text",
};

/**
 * @param {Beacon} beacon
 * @param {boolean} isHeard
 */
export function downloads({ key, area }, isHeard) {
  const links = (/** @type {string} */ route, /** @type {string[]} */ formats) =>
    html(
      "div",
      { class: "buttons" },
      formats.map((format) => {
        const href = `api/beacons/${key}/${route}?format=${format}`;
        return html("a", { class: "large", href, download: "" }, FORMATS[format]);
      }),
    );
  const files = () => [
    isHeard && [html("p", {}, "Its bursts, with where each was heard:"), links("export", Object.keys(FORMATS))],
    area && [html("p", {}, "The probable area:"), links("area", ["gpx", "geojson"])],
  ];
  const report = { id: "report", class: "large", href: `api/beacons/${key}/report`, target: "_blank" };
  return html(
    "div",
    { class: "buttons" },
    isHeard && html("a", report, "Report"),
    (isHeard || area) && button(`export ${key} ${Boolean(area)}`, "Export", () => openSheet("Export", files)),
  );
}
