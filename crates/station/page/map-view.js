// The Web Mercator projection, and the part of it that is on screen.

export const TILE_PX = 256;
export const MAX_ZOOM = 18;
export const EARTH_RADIUS_KM = 6371;
/** One place alone is shown with some 20 km around it. */
const FIT_ZOOM = 11;
/** The tiles end at 85°, but beacons do not. */
const MAX_LATITUDE = 89.9;

export const radians = (degrees) => (degrees * Math.PI) / 180;
export const degrees = (radians) => (radians * 180) / Math.PI;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The world is the unit square, with y running south. */
export function project({ latitude, longitude }) {
  const north = Math.asinh(Math.tan(radians(clamp(latitude, -MAX_LATITUDE, MAX_LATITUDE))));
  return { x: longitude / 360 + 0.5, y: 0.5 - north / (2 * Math.PI) };
}

/** The place `km` along the great circle that leaves `from` at `bearing`. */
export function travel(from, bearing, km) {
  const [start, arc, heading] = [radians(from.latitude), km / EARTH_RADIUS_KM, radians(bearing)];
  const sine =
    Math.sin(start) * Math.cos(arc) + Math.cos(start) * Math.sin(arc) * Math.cos(heading);
  const east = Math.atan2(
    Math.sin(heading) * Math.sin(arc) * Math.cos(start),
    Math.cos(arc) - Math.sin(start) * sine,
  );
  return { latitude: degrees(Math.asin(sine)), longitude: from.longitude + degrees(east) };
}

export class View {
  x = 0.5;
  y = 0.5;
  zoom = 1;
  width = 0;
  height = 0;

  /** The width of the world in pixels. */
  get scale() {
    return TILE_PX * 2 ** this.zoom;
  }

  get kmPerPixel() {
    const { latitude } = this.placeAt(this.width / 2, this.height / 2);
    return (2 * Math.PI * EARTH_RADIUS_KM * Math.cos(radians(latitude))) / this.scale;
  }

  /** The pixel of a place, in the copy of the world that is nearest to the pixel column `near`. */
  pixel(place, near = this.width / 2) {
    const { x, y } = project(place);
    const column = (x - this.x) * this.scale + this.width / 2;
    return [
      column - this.scale * Math.round((column - near) / this.scale),
      (y - this.y) * this.scale + this.height / 2,
    ];
  }

  /** The pixels of a line that ends in view, unbroken at the date line. */
  line(places) {
    let near;
    return [...places].reverse().map((place) => {
      const pixel = this.pixel(place, near);
      near = pixel[0];
      return pixel;
    });
  }

  placeAt(column, row) {
    const y = this.y + (row - this.height / 2) / this.scale;
    return {
      latitude: degrees(Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI))),
      longitude: (this.x + (column - this.width / 2) / this.scale - 0.5) * 360,
    };
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y = clamp(this.y - down / this.scale, -0.6, 1.6);
  }

  /** Zooms in by `steps`, keeping the place under a pixel where it is. */
  zoomAt(steps, column = this.width / 2, row = this.height / 2) {
    const [right, down] = [column - this.width / 2, row - this.height / 2];
    this.pan(-right, -down);
    this.zoom = clamp(this.zoom + steps, 0, MAX_ZOOM);
    this.pan(right, down);
  }

  /** Fits `places` in a `share` of the map, less the widest stretch of longitude that has none. */
  fit(places, closest = FIT_ZOOM, share = 0.7) {
    if (!places.length) return;
    const points = places.map(project).sort((a, b) => a.x - b.x);
    const gaps = points.map(({ x }, i) => (i ? x - points[i - 1].x : x + 1 - points.at(-1).x));
    const widest = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
    const across = 1 - gaps[widest];
    const rows = points.map(({ y }) => y).sort((a, b) => a - b);
    const scale = Math.min(
      (share * this.width) / Math.abs(across),
      (share * this.height) / (rows.at(-1) - rows[0]),
    );
    this.x = points[widest].x + across / 2;
    this.y = (rows[0] + rows.at(-1)) / 2;
    this.zoom = clamp(Math.log2(scale / TILE_PX), 0, closest);
  }
}
