// The map: its gestures, its tiles, and when it follows the beacons.

import { byId, html, show } from "./dom.js";
import { notable, outline } from "./fix.js";
import * as format from "./format.js";
import { layers } from "./map-layers.js";
import { MAX_ZOOM, TILE_PX, View } from "./map-view.js";

/** A pointer that moves less is clicking. */
const DRAG_PX = 4;
/** The ellipse of a good fix is some hundred metres long. */
const FIX_ZOOM = 15;
const KEYS = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };

export class BeaconMap {
  #element = byId("map");
  #view = new View();
  #scene = { beacons: [], stations: [] };
  /** "all", "chosen", or null once the reader has moved the map. */
  #follows = "all";
  #images = new Map();
  #usesTiles = localStorage.getItem("tiles") !== "off";
  #choose;

  constructor(choose) {
    this.#choose = choose;
    new ResizeObserver(() => this.#draw()).observe(this.#element);
    byId("zoom-in").onclick = () => this.#move((view) => view.zoomAt(1));
    byId("zoom-out").onclick = () => this.#move((view) => view.zoomAt(-1));
    byId("fit").onclick = () => this.follow("all");
    byId("use-tiles").onclick = () => {
      this.#usesTiles = !this.#usesTiles;
      localStorage.setItem("tiles", this.#usesTiles ? "on" : "off");
      this.#draw();
    };
    this.#watchKeysAndWheel();
    this.#watchPointers();
  }

  show(scene) {
    this.#scene = scene;
    this.#draw();
  }

  follow(what) {
    this.#follows = what;
    this.#draw();
  }

  #move(change) {
    change(this.#view);
    this.follow(null);
  }

  #pixel(event) {
    const box = this.#element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  #watchKeysAndWheel() {
    this.#element.addEventListener("keydown", (event) => {
      if (!KEYS[event.key]) return;
      event.preventDefault();
      this.#move((view) => view.pan(...KEYS[event.key]));
    });
    this.#element.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const steps = Math.max(-1, Math.min(1, -event.deltaY / 200));
        this.#move((view) => view.zoomAt(steps, ...this.#pixel(event)));
      },
      { passive: false },
    );
  }

  /** One pointer drags; two also pinch. */
  #watchPointers() {
    const pointers = new Map();
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.#element.onpointerdown = (event) => pointers.set(event.pointerId, this.#pixel(event));
    this.#element.onpointerup = this.#element.onpointercancel = (event) =>
      pointers.delete(event.pointerId);
    this.#element.onpointermove = (event) => {
      const [from, to] = [pointers.get(event.pointerId), this.#pixel(event)];
      const isDragging = this.#element.hasPointerCapture(event.pointerId);
      if (!from || !event.buttons || (!isDragging && apart(from, to) < DRAG_PX)) return;
      this.#element.setPointerCapture(event.pointerId);
      const other = [...pointers.values()].find((pixel) => pixel !== from);
      pointers.set(event.pointerId, to);
      this.#move((view) => {
        if (!other) view.pan(to[0] - from[0], to[1] - from[1]);
        else view.zoomAt(Math.log2((apart(to, other) + 1) / (apart(from, other) + 1)), ...other);
      });
    };
  }

  #fit() {
    const { chosen } = this.#scene;
    if (this.#follows === "chosen" && chosen?.fix)
      this.#view.fit([...notable(chosen.fix).flatMap(outline), ...chosen.track], FIX_ZOOM);
    else this.#view.fit(this.#followed());
  }

  #followed() {
    const { beacons, stations, chosen } = this.#scene;
    if (this.#follows === "chosen" && chosen?.position) {
      const near = chosen.courses.filter(
        (course) => course.range_km <= 3 * format.nearest(chosen.courses).range_km,
      );
      const origins = stations.filter((station) =>
        near.some((course) => course.station === station.name),
      );
      return [...chosen.track, ...origins.map((station) => station.location)].filter(Boolean);
    }
    // Stored beacons are from all over the world.
    const live = beacons.filter((beacon) => !format.isStored(beacon));
    return [
      ...(live.length ? live : beacons).flatMap((it) => [...it.track, ...notable(it.fix)]),
      ...stations.map((station) => station.location),
    ].filter(Boolean);
  }

  #draw() {
    const view = Object.assign(this.#view, {
      width: this.#element.clientWidth,
      height: this.#element.clientHeight,
    });
    if (!view.width || !view.height) return;
    if (this.#follows) this.#fit();
    show(byId("layers"), layers(view, this.#scene, this.#choose));
    const { tiles } = this.#scene;
    byId("use-tiles").hidden = !tiles;
    byId("use-tiles").setAttribute("aria-pressed", this.#usesTiles);
    this.#drawTiles(this.#usesTiles && tiles);
    const credit = html(
      "a",
      { href: "https://www.openstreetmap.org/copyright" },
      "© OpenStreetMap contributors",
    );
    show(byId("credit"), this.#usesTiles && tiles?.includes("openstreetmap") && credit);
  }

  #drawTiles(template) {
    const view = this.#view;
    const zoom = Math.min(Math.round(view.zoom), MAX_ZOOM);
    const [across, size] = [2 ** zoom, TILE_PX * 2 ** (view.zoom - zoom)];
    const [left, top] = [
      view.x * view.scale - view.width / 2,
      view.y * view.scale - view.height / 2,
    ];
    const indices = (start, length) =>
      format.multiples(1, Math.floor(start / size), (start + length) / size);
    const rows = template ? indices(top, view.height).filter((y) => y >= 0 && y < across) : [];
    const before = this.#images;
    this.#images = new Map();
    for (const y of rows) {
      for (const x of indices(left, view.width)) {
        const key = `${zoom}/${x}/${y}`;
        const url = template
          .replace("{z}", zoom)
          .replace("{x}", ((x % across) + across) % across)
          .replace("{y}", y);
        // A tile shows once it has loaded, so without internet there is just the grid.
        const load = (event) => event.target.classList.add("loaded");
        const image =
          before.get(key) ?? byId("tiles").appendChild(html("img", { src: url, alt: "", load }));
        image.style.translate = `${Math.floor(x * size - left)}px ${Math.floor(y * size - top)}px`;
        image.width = image.height = Math.ceil(size);
        this.#images.set(key, image);
      }
    }
    before.forEach((image, key) => this.#images.has(key) || image.remove());
  }
}
