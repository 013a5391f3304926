// UTM and MGRS on WGS 84. They are worked out here, since any point on the map may need them.

import { degrees, radians } from "./map-view.js";

/** @import { Place } from "./types.js" */

const [SOUTH, NORTH] = [-80, 84];
const BANDS = "CDEFGHJKLMNPQRSTUVWXX";
const LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ";
const [FALSE_EAST_M, FALSE_NORTH_M, SQUARE_M] = [5e5, 1e7, 1e5];

/** Krüger's series to the third order, which is good to a millimetre within a zone. */
const N = 1 / (2 * 298.257223563 - 1);
const SCALE_M = ((0.9996 * 6378137) / (1 + N)) * (1 + N ** 2 / 4 + N ** 4 / 64);
const ECCENTRICITY = (2 * Math.sqrt(N)) / (1 + N);
const ALPHA = [
  N / 2 - (2 * N ** 2) / 3 + (5 * N ** 3) / 16,
  (13 * N ** 2) / 48 - (3 * N ** 3) / 5,
  (61 * N ** 3) / 240,
];

/**
 * With the wider zones of Norway and Svalbard. There is none around the poles.
 * @param {Place} place
 */
export function zoneOf({ latitude, longitude }) {
  if (latitude < SOUTH || latitude >= NORTH) return null;
  const east = longitude - 360 * Math.floor((longitude + 180) / 360);
  if (latitude >= 56 && latitude < 64 && east >= 3 && east < 12) return 32;
  if (latitude >= 72 && east >= 0 && east < 42) return 31 + 2 * Math.floor((east + 3) / 12);
  return Math.floor((east + 180) / 6) + 1;
}

/**
 * Easting and northing in metres. South of the equator, the northing is negative.
 * @param {Place} place
 * @param {number} zone
 */
export function toGrid({ latitude, longitude }, zone) {
  const [sine, turn] = [Math.sin(radians(latitude)), radians(longitude - (6 * zone - 183))];
  const t = Math.sinh(Math.atanh(sine) - ECCENTRICITY * Math.atanh(ECCENTRICITY * sine));
  const [xi, eta] = [Math.atan2(t, Math.cos(turn)), Math.atanh(Math.sin(turn) / Math.hypot(1, t))];
  let [east, north] = [eta, xi];
  ALPHA.forEach((alpha, i) => {
    const k = 2 * (i + 1);
    east += alpha * Math.cos(k * xi) * Math.sinh(k * eta);
    north += alpha * Math.sin(k * xi) * Math.cosh(k * eta);
  });
  return [FALSE_EAST_M + SCALE_M * east, SCALE_M * north];
}

/**
 * The inverse on a sphere, corrected by what `toGrid` makes of it. Each round gains two digits.
 * @param {number[]} metres
 * @param {number} zone
 * @returns {Place}
 */
export function fromGrid(metres, zone) {
  let [aim, place] = [metres, { latitude: 0, longitude: 0 }];
  for (let round = 0; round < 4; round++) {
    const [eta, xi] = [(aim[0] - FALSE_EAST_M) / SCALE_M, aim[1] / SCALE_M];
    place = {
      latitude: degrees(Math.asin(Math.sin(xi) / Math.cosh(eta))),
      longitude: 6 * zone - 183 + degrees(Math.atan2(Math.sinh(eta), Math.cos(xi))),
    };
    const reached = toGrid(place, zone);
    aim = aim.map((value, axis) => value + metres[axis] - reached[axis]);
  }
  return place;
}

/** @param {number} north_m */
export const northing = (north_m) => (north_m < 0 ? north_m + FALSE_NORTH_M : north_m);

/**
 * The four digits of MGRS, which name 10 m within a square of 100 km.
 * @param {number} metres
 */
export const digits = (metres) => String(Math.floor((metres % SQUARE_M) / 10)).padStart(4, "0");

/**
 * A place in both notations, or `null` around the poles.
 * @param {Place} place
 */
export function references(place) {
  const zone = zoneOf(place);
  if (!zone) return null;
  const metres = toGrid(place, zone);
  const [east, north] = [metres[0], northing(metres[1])];
  const band = `${String(zone).padStart(2, "0")}${BANDS[Math.floor((place.latitude - SOUTH) / 8)]}`;
  const column = LETTERS[8 * ((zone - 1) % 3) + Math.floor(east / SQUARE_M) - 1];
  const row = LETTERS[(Math.floor(north / SQUARE_M) + (zone % 2 ? 0 : 5)) % 20];
  return {
    mgrs: `${band} ${column}${row} ${digits(east)} ${digits(north)}`,
    utm: `${band} ${Math.floor(east)} ${Math.floor(north)}`,
  };
}
