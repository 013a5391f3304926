// The map: its gestures, its tiles, and when it follows the beacons.

import { byId, show } from "./dom.js";
import { notable, outline } from "./fix.js";
import * as format from "./format.js";
import { showKey } from "./map-key.js";
import { layers } from "./map-layers.js";
import { circle } from "./map-search.js";
import { Tiles } from "./map-tiles.js";
import { View } from "./map-view.js";
import { entries } from "./target.js";

/** A pointer that moves less is clicking. */
const DRAG_PX = 4;
/** The ellipse of a good fix is some hundred metres long. */
const FIX_ZOOM = 15;
/** Some 500 m across a phone, for the last of a search. */
const HOMING_ZOOM = 16;
/** It keeps both ends clear of a phone's buttons and legend. */
const HOMING_SHARE = 0.58;
const KEYS = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };

export class BeaconMap {
  #element = byId("map");
  #view = new View();
  #scene = null;
  /** "all", "chosen", or null once the reader has moved the map. */
  #follows = "all";
  /** The reader has set the scale while homing, and the map goes on following at it. */
  #keepsZoom = false;
  #tiles = new Tiles(() => this.#draw());
  #usesTiles = localStorage.getItem("tiles") !== "off";
  #choose;

  constructor(choose) {
    this.#choose = choose;
    new ResizeObserver(() => this.#draw()).observe(this.#element);
    byId("zoom-in").onclick = () => this.#zoom(1);
    byId("zoom-out").onclick = () => this.#zoom(-1);
    byId("fit").onclick = () => this.follow(this.#scene?.isHoming ? "chosen" : "all");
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
    [this.#follows, this.#keepsZoom] = [what, false];
    this.#draw();
  }

  #zoom(steps) {
    if (!this.#scene?.isHoming) return this.#move((view) => view.zoomAt(steps));
    this.#view.zoomAt(steps);
    this.#keepsZoom = true;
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
    const { chosen, isHoming, search } = this.#scene;
    const { from, to, levels } = search;
    const measured = [...notable(chosen?.area), ...notable(chosen?.fix)].flatMap(outline);
    if (isHoming && this.#keepsZoom) this.#view.fit([from ?? to].filter(Boolean), this.#view.zoom);
    else if (isHoming) {
      const ends = to ? [to, ...(to.ellipse_95 ? outline(to) : [])] : levels.map((it) => it.place);
      this.#view.fit([from, ...ends].filter(Boolean), HOMING_ZOOM, HOMING_SHARE);
    } else if (this.#follows === "chosen" && measured.length)
      this.#view.fit([...measured, ...chosen.track, ...this.#searched()], FIX_ZOOM);
    else this.#view.fit(this.#followed());
  }

  /** Where the team has measured the chosen beacon, or else has been told to look. */
  #searched() {
    const { chosen, search } = this.#scene;
    const ways = search.tracks.flatMap(({ moves, levels }) => (moves ? levels : []));
    const told = search.to?.source === "reported" ? entries(chosen, "position").slice(-1) : [];
    const places = [...ways, ...entries(chosen, "bearing")].map(({ place }) => place);
    return [...places.filter(Boolean), ...told.flatMap(circle)];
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
    // Old beacons are from all over the year, and stored ones from all over the world.
    const tiers = [["emergency", "live", "recent"], ["old"], ["stored"]];
    const inTier = (tier) => beacons.filter((beacon) => tier.includes(beacon.standing));
    const shown = tiers.map(inTier).find((some) => some.length) ?? [];
    return [
      ...shown.flatMap((it) => [...it.track, ...notable(it.fix), ...notable(it.area)]),
      ...this.#searched(),
      ...stations.map((station) => station.location),
    ].filter(Boolean);
  }

  #draw() {
    const view = Object.assign(this.#view, {
      width: this.#element.clientWidth,
      height: this.#element.clientHeight,
    });
    if (!this.#scene || !view.width || !view.height) return;
    if (this.#follows) this.#fit();
    show(byId("layers"), layers(view, this.#scene, this.#choose));
    const { status, chosen, isHoming } = this.#scene;
    showKey(chosen ? format.style(chosen) : "");
    byId("fit").textContent = isHoming ? "Follow" : "All";
    byId("fit").hidden = isHoming && Boolean(this.#follows) && !this.#keepsZoom;
    // Only tiles from another site are worth turning off.
    byId("use-tiles").hidden = !status.tiles || Boolean(status.tile_set);
    byId("use-tiles").setAttribute("aria-pressed", this.#usesTiles);
    this.#tiles.draw(view, this.#usesTiles || status.tile_set ? status : null);
  }
}
