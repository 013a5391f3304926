// What only the browser can do: tell its own position, and keep the screen on.

import * as format from "./format.js";

/** As for the station's own GPS. */
export const CURRENT_S = 5;
/** A position from masts or Wi-Fi can be kilometres off, and would lead the searcher astray. */
export const ROUGH_M = 100;

export class Phone {
  /** @type {any} The last one, with `at` by this browser's clock. */
  fix = null;
  #fault = null;
  #watch = null;
  #watchedAt = 0;
  #lock = null;
  #isLocking = false;

  get ageS() {
    return this.fix && Math.abs(Date.now() - this.fix.at) / 1000;
  }

  /** Why there is no current fix. */
  get excuse() {
    if (!isSecureContext) return "The browser gives this phone's position only over HTTPS.";
    return this.#fault ?? "Waiting for this phone's position.";
  }

  get isAwake() {
    return this.#lock?.released === false;
  }

  /** Some browsers report only on a move, so one that has gone quiet is asked again. */
  locate(isWanted) {
    const heardAt = Math.max(this.#watchedAt, this.fix?.at ?? 0);
    const isQuiet = this.fix && Date.now() - heardAt > 500 * CURRENT_S;
    if (this.#watch !== null && (!isWanted || isQuiet)) {
      navigator.geolocation.clearWatch(this.#watch);
      this.#watch = null;
    }
    if (!isWanted || this.#watch !== null || !isSecureContext) return;
    this.#watchedAt = Date.now();
    this.#watch = navigator.geolocation.watchPosition(
      (position) => this.#take(position),
      ({ code, PERMISSION_DENIED }) => {
        const isDenied = code === PERMISSION_DENIED;
        this.#fault = isDenied ? "Allow this page to use the phone's position." : null;
      },
      { enableHighAccuracy: true },
    );
  }

  #take({ coords, timestamp }) {
    const { latitude, longitude, accuracy, speed, heading } = coords;
    const rough = `This phone's position is too rough: ±${format.radius(accuracy)}.`;
    this.#fault = accuracy > ROUGH_M ? rough : null;
    if (this.#fault) return;
    const course_deg = Number.isFinite(heading) ? heading : null;
    this.fix = { latitude, longitude, accuracy, speed_m_s: speed, course_deg, at: timestamp };
  }

  /** A browser drops the lock whenever the page is hidden, so this is called at each poll. */
  async keepAwake(isWanted) {
    if (this.#isLocking || isWanted === this.isAwake || document.hidden) return;
    this.#isLocking = true;
    try {
      this.#lock = await (isWanted ? navigator.wakeLock?.request() : this.#lock.release());
    } catch {
      // It is refused on a low battery, and the page then says that the screen may sleep.
    }
    this.#isLocking = false;
  }
}
