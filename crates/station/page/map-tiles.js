// The pictures under the map. Where a map on the station's disk lacks one, a coarser one is enlarged.

import { byId, html, show } from "./dom.js";
import * as format from "./format.js";
import { MAX_ZOOM, TILE_PX } from "./map-view.js";

/** Each step out from a map's coarsest tiles takes four times as many. */
const MAX_SHRINK = 2;

export class Tiles {
  #images = new Map();
  #missing = new Set();
  #run;
  #redraw;

  constructor(redraw) {
    this.#redraw = redraw;
  }

  /** `status` is null for a bare map. */
  draw(view, status) {
    // The station may have been started again with another map.
    if (status?.started !== this.#run) {
      this.#missing.clear();
      this.#images.forEach((image) => image.remove());
      this.#images.clear();
    }
    this.#run = status?.started;
    const before = this.#images;
    this.#images = new Map();
    for (const [zoom, x, y] of status?.tiles ? this.#wanted(view, status.tile_set) : []) {
      const key = `${zoom}/${x}/${y}`;
      const image = this.#images.get(key) ?? before.get(key) ?? this.#load(status, zoom, x, y);
      const size = view.scale / 2 ** zoom;
      const left = x * size - view.x * view.scale + view.width / 2;
      const top = y * size - view.y * view.scale + view.height / 2;
      image.style.translate = `${Math.floor(left)}px ${Math.floor(top)}px`;
      image.width = image.height = Math.ceil(size);
      this.#images.set(key, image);
    }
    before.forEach((image, key) => this.#images.has(key) || image.remove());
    const href = "https://www.openstreetmap.org/copyright";
    const isOffMap = status?.tile_set && !this.#images.size;
    const credit = isOffMap ? "No map here, or at this scale" : status?.tile_set?.credit;
    show(
      byId("credit"),
      status?.tiles?.includes("openstreetmap") &&
        html("a", { href }, "© OpenStreetMap contributors"),
      credit && html("span", {}, credit),
    );
  }

  #wanted(view, set) {
    const { min_zoom, max_zoom } = set ?? { min_zoom: 0, max_zoom: MAX_ZOOM };
    const zoom = Math.max(Math.min(Math.round(view.zoom), max_zoom), min_zoom);
    if (zoom - view.zoom > MAX_SHRINK) return [];
    const size = TILE_PX * 2 ** (view.zoom - zoom);
    const indices = (middle, length) => {
      const start = middle * view.scale - length / 2;
      return format.multiples(1, Math.floor(start / size), (start + length) / size);
    };
    const found = (zoom, x, y) => {
      if (!this.#missing.has(`${zoom}/${x}/${y}`)) return [[zoom, x, y]];
      return zoom > min_zoom ? found(zoom - 1, x >> 1, y >> 1) : [];
    };
    return indices(view.y, view.height)
      .filter((y) => y >= 0 && y < 2 ** zoom)
      .flatMap((y) => indices(view.x, view.width).flatMap((x) => found(zoom, x, y)));
  }

  #load({ tiles, tile_set, started }, zoom, x, y) {
    const across = 2 ** zoom;
    const url = tiles
      .replace("{z}", zoom)
      .replace("{x}", ((x % across) + across) % across)
      .replace("{y}", y);
    const src = tile_set ? `${url}?${Date.parse(started)}` : url;
    // A tile shows once it has loaded, so without internet there is just the grid.
    const load = (event) => event.target.classList.add("loaded");
    const error = async () => {
      if (!tile_set) return;
      // A tile that was lost with the Wi-Fi is not missing, and is asked for again.
      const response = await fetch(src).catch(() => null);
      if (response) this.#missing.add(`${zoom}/${x}/${y}`);
      else if (this.#images.delete(`${zoom}/${x}/${y}`)) image.remove();
      if (response) this.#redraw();
    };
    const image = html("img", { src, alt: "", load, error });
    image.style.zIndex = zoom;
    return byId("tiles").appendChild(image);
  }
}
