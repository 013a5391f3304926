// Gives the station this device's position, so that each burst has a place for the probable area.

import { ROUGH_M } from "../../station/page/phone.js";
import { notices } from "./notices.js";
import { ask } from "./station.js";

/** Some browsers report only on a move, so it is asked for again and again. */
const EVERY_MS = 2000;

/** @returns {() => void} Ends it. */
export function followPosition() {
  const take = (/** @type {GeolocationPosition} */ { coords }) => {
    const { latitude, longitude, speed, heading, accuracy } = coords;
    if (accuracy <= ROUGH_M) ask("locate", [latitude, longitude, speed, Number.isFinite(heading) ? heading : null]);
  };
  const fail = (/** @type {GeolocationPositionError} */ { code, PERMISSION_DENIED }) => {
    if (code !== PERMISSION_DENIED) return;
    notices.set("position", "The position was refused. Allow it in this site's settings, and start again.");
    end();
  };
  const options = { enableHighAccuracy: true, timeout: 5 * EVERY_MS };
  const timer = setInterval(() => navigator.geolocation.getCurrentPosition(take, fail, options), EVERY_MS);
  const end = () => clearInterval(timer);
  return end;
}
