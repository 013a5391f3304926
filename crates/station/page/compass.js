// The way that a phone's top points, from magnetic north.

export class Compass {
  /** @type {number | null} */
  degrees = null;

  /** Call it from a tap, which an iPhone wants before it asks its owner. */
  start() {
    const events = /** @type {{ requestPermission?: () => Promise<string> } | undefined} */ (
      window.DeviceOrientationEvent
    );
    events?.requestPermission?.().catch(console.warn);
    addEventListener("deviceorientationabsolute", this.#take);
    addEventListener("deviceorientation", this.#take);
  }

  /** Any other orientation is from wherever the phone pointed at first, and no bearing. */
  #take = (/** @type {DeviceOrientationEvent & { webkitCompassHeading?: number }} */ event) => {
    const { absolute, alpha, webkitCompassHeading } = event;
    if (Number(webkitCompassHeading) >= 0) this.degrees = Number(webkitCompassHeading);
    else if (absolute && alpha != null) this.degrees = (360 - alpha) % 360;
  };
}
