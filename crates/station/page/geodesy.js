// Range and bearing. They are worked out here, since the phone's position never leaves the browser.

import { degrees, radians } from "./map-view.js";

/** WGS 84. */
const [EQUATOR_KM, FLATTENING] = [6378.137, 1 / 298.257223563];
const POLE_KM = EQUATOR_KM * (1 - FLATTENING);
/** Each round gains two digits, except near the antipode, where no bearing means much. */
const ROUNDS = 8;

/** The shortest way over the ellipsoid, by Vincenty's inverse method (1975). */
export function course(from, to) {
  const { sin, cos, atan2 } = Math;
  const reduced = ({ latitude }) => Math.atan((1 - FLATTENING) * Math.tan(radians(latitude)));
  const [[sin1, cos1], [sin2, cos2]] = [from, to].map(reduced).map((u) => [sin(u), cos(u)]);
  const apart = radians(to.longitude - from.longitude);
  let [lambda, east, north, arc, cos2Alpha, cosMid] = [apart];
  for (let round = 0; round < ROUNDS; round++) {
    [east, north] = [cos2 * sin(lambda), cos1 * sin2 - sin1 * cos2 * cos(lambda)];
    arc = atan2(Math.hypot(east, north), sin1 * sin2 + cos1 * cos2 * cos(lambda));
    const sinAlpha = arc && (cos1 * east) / sin(arc);
    cos2Alpha = Math.max(1 - sinAlpha ** 2, 0);
    cosMid = cos2Alpha > 1e-12 ? cos(arc) - (2 * sin1 * sin2) / cos2Alpha : 0;
    const c = (FLATTENING / 16) * cos2Alpha * (4 + FLATTENING * (4 - 3 * cos2Alpha));
    const along = arc + c * sin(arc) * (cosMid + c * cos(arc) * (2 * cosMid ** 2 - 1));
    lambda = apart + (1 - c) * FLATTENING * sinAlpha * along;
  }
  // The terms that are left out come to under a metre.
  const u2 = cos2Alpha * ((EQUATOR_KM / POLE_KM) ** 2 - 1);
  const [a, b] = [1 + (u2 / 256) * (64 + u2 * (5 * u2 - 12)), (u2 / 8) * (2 - u2)];
  const shortfall = b * sin(arc) * (cosMid + (b / 4) * cos(arc) * (2 * cosMid ** 2 - 1));
  return {
    range_km: POLE_KM * a * (arc - shortfall),
    bearing_deg: (degrees(atan2(east, north)) + 360) % 360,
    to,
  };
}
