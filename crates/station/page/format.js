// Values as people read them.

import { references } from "./grid.js";

const KINDS = {
  distress: "Distress",
  unread: "Unread",
  cancelled: "Cancelled",
  self_test: "Self-test",
  test: "Test",
  orbitography: "Orbitography",
  stored: "Stored",
  muted: "Muted",
};

/** The kilometres in each, and its symbol. */
const DISTANCES = { km: [1, "km"], nm: [1.852, "NM"], mi: [1.609344, "mi"] };
const FOOT_KM = 0.0003048;

/** Those in use. */
export const units = { distance: "km", position: "degrees" };
export const distanceUnit = () => DISTANCES[units.distance];

/** Whether all that is known of a beacon comes from a satellite's memory. */
export const isStored = (beacon) => beacon.route === "stored";
/** Whether it is heard but cannot be read, and so has no ID. */
export const isUnread = (beacon) => beacon?.category === "unread";
/** Whether it stands for an ID that was asked for, and that the station does not know. */
/** The key of the search for a beacon that is heard by its homer alone. */
export const HOMER = "HOMER";
export const isUnheard = (beacon) => beacon?.category === "unheard";
const category = (beacon) => (beacon.cancelled ? "cancelled" : beacon.category);
/** The category of a beacon, "cancelled" or "stored". It is also a class name. */
export const kind = (beacon) => (isStored(beacon) ? "stored" : category(beacon));
/** The classes that colour a beacon. */
export const style = (beacon) => `${kind(beacon)} is-${beacon.standing}`;
export const isOn = (beacon) => ["emergency", "live"].includes(beacon?.standing);
export const kindName = (kind) => KINDS[kind] ?? kind;
/** The name of a beacon's kind, which claims no more than is known. */
export function title(beacon) {
  if (isUnheard(beacon)) return beacon.key === HOMER ? "No ID" : "Not heard";
  if (isUnread(beacon)) return beacon.self_test ? "Unread self-test" : "Unread beacon";
  return beacon.may_be_self_test && !beacon.cancelled
    ? "Distress or self-test"
    : kindName(category(beacon));
}
export const kinds = Object.keys(KINDS);

export const stationName = (name) => name ?? "This station";
export const country = (beacon) => beacon.country ?? `Country ${beacon.country_code}`;
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const clock = (time) => new Date(time).toISOString().slice(-13, -5);
export const day = (time) => new Date(time).toISOString().slice(0, -14);
export const moment = (time) => `${day(time)} ${clock(time)}`;

export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86400)} days`;
}

export const secondsSince = (time, now) => (Date.parse(now) - Date.parse(time)) / 1000;

export function age(time, now) {
  const seconds = secondsSince(time, now);
  // A clock that is ahead gives no age.
  if (seconds < -60) return moment(time);
  if (seconds < 60) return seconds < 10 ? "just now" : `${Math.floor(seconds / 10) * 10} s ago`;
  return seconds < 120 ? "1 min ago" : `${duration(seconds)} ago`;
}

export const degrees = ({ latitude, longitude }) =>
  `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`;

/** Degrees and decimal minutes, as on charts and over the radio. */
export function degreesMinutes({ latitude, longitude }) {
  const angle = (value, digits, [positive, negative]) => {
    const thousandths = Math.round(Math.abs(value) * 60000);
    const whole = String(Math.floor(thousandths / 60000)).padStart(digits, "0");
    const minutes = ((thousandths % 60000) / 1000).toFixed(3).padStart(6, "0");
    return `${whole}°${minutes}′${value < 0 ? negative : positive}`;
  };
  return `${angle(latitude, 2, "NS")} ${angle(longitude, 3, "EW")}`;
}

/** Around the poles there is no UTM, and only the station knows a place's `mgrs`. */
const onGrid = (place, grid, mgrs) => references(place)?.[grid] ?? (grid === "mgrs" ? mgrs : null);

/** In the notation that is in use. */
export function position(place, mgrs = place.mgrs) {
  if (units.position === "minutes") return degreesMinutes(place);
  return (units.position !== "degrees" && onGrid(place, units.position, mgrs)) || degrees(place);
}

/** The two that are read out over the radio. A grid leads only where it is in use. */
export function notations(place, mgrs = place.mgrs) {
  const grid = units.position === "utm" ? "utm" : "mgrs";
  const reference = onGrid(place, grid, mgrs);
  const both = [degreesMinutes(place), reference && `${grid.toUpperCase()} ${reference}`];
  return reference && units.position === grid ? both.reverse() : both;
}

/** The unit for a distance: kilometres give way to metres, and miles to feet. */
function unitFor(km) {
  if (units.distance === "km" && km < 0.9995) return [0.001, "m"];
  const unit = distanceUnit();
  return units.distance === "mi" && km < 0.0999 * unit[0] ? [FOOT_KM, "ft"] : unit;
}

export function distance(km) {
  const [size, symbol] = unitFor(km);
  const value = km / size;
  const decimals = size < 1 || value >= 99.95 ? 0 : value >= 1 ? 1 : value >= 0.0095 ? 2 : 3;
  return `${Number(value.toFixed(decimals))} ${symbol}`;
}

/** The least distance from `km` up that is a round number as it is shown. */
export function roundDistance(km) {
  const inUnit = ([size]) => size * roundStep(km / size);
  return inUnit(unitFor(inUnit(unitFor(km))));
}

/** To the same digits as the program prints. */
export function radius(metres) {
  if (units.distance !== "km") return distance(metres / 1000);
  if (metres < 995) return `${10 * Math.ceil(metres / 10)} m`;
  return `${(metres / 1000).toFixed(metres < 9950 ? 1 : 0)} km`;
}

/** Nothing is called certain. */
export function chance(probability) {
  if (probability < 0.01) return "under 1 %";
  return probability >= 0.99 ? "over 99 %" : `${Math.round(100 * probability)} %`;
}

export const bearing = (angle) => `${String(Math.round(angle) % 360).padStart(3, "0")}°T`;
export const course = (course) => `${distance(course.range_km)} ${bearing(course.bearing_deg)}`;
export const nearest = (courses) => [...courses].sort((a, b) => a.range_km - b.range_km)[0];

const ARROWS = { rising: " ↗", steady: " →", falling: " ↘" };

export function signal({ cn0_dbhz, trend, clipped }) {
  if (clipped) return "clipped";
  return cn0_dbhz == null ? null : `${cn0_dbhz.toFixed(0)} dB-Hz${ARROWS[trend] ?? ""}`;
}

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

/** The multiples of `step` from `low` to `high`. */
export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
