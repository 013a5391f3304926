// The spectrum over time, newest on top, with a frame around each decoded burst.

import { byId, show, svg } from "./dom.js";
import * as format from "./format.js";

/** Colours by dB over the noise. */
const STOPS = [
  [-4, 6, 10, 24],
  [1, 14, 30, 66],
  [4, 28, 92, 158],
  [9, 44, 184, 190],
  [17, 250, 226, 96],
  [30, 255, 255, 255],
];
const MIN_SPAN_S = 8;
const AXIS_PX = 20;

function colour(db) {
  const above = STOPS.findIndex(([level]) => level > db);
  if (above <= 0) return STOPS.at(above).slice(1);
  const [[low, ...from], [high, ...to]] = [STOPS[above - 1], STOPS[above]];
  return from.map((value, i) => value + ((to[i] - value) * (db - low)) / (high - low));
}

export class Waterfall {
  #element = byId("waterfall");
  #rows = [];
  #update;
  #choose;

  constructor(choose) {
    this.#choose = choose;
    new ResizeObserver(() => this.#draw()).observe(this.#element);
  }

  get nextRow() {
    return (this.#rows.at(-1)?.number ?? -1) + 1;
  }

  clear() {
    this.#rows = [];
    byId("waterfall-panel").hidden = true;
  }

  add(update) {
    const isNews = update.rows.length || update.marks.length !== this.#update?.marks.length;
    this.#rows = [...this.#rows.filter((row) => row.number >= update.first_row), ...update.rows];
    this.#update = update;
    byId("waterfall-panel").hidden = !this.#rows.length;
    if (isNews) this.#draw();
  }

  #draw() {
    const [width, height] = [this.#element.clientWidth, this.#element.clientHeight - AXIS_PX];
    if (!this.#rows.length || width <= 0 || height <= 0) return;
    const { band, marks } = this.#update;
    const end = this.#rows.at(-1).time_s;
    const span = Math.max(end - this.#rows[0].time_s, MIN_SPAN_S);
    const x = (hz) => ((hz - band.low_hz) / (band.high_hz - band.low_hz)) * width;
    const y = (seconds) => ((end - seconds) / span) * height;
    this.#paint(width, height, y);
    const frequency = (hz) =>
      svg(
        "text",
        { class: "axis", x: x(hz), y: height + 14 },
        band.is_absolute ? `${(hz / 1e6).toFixed(3)} MHz` : `${hz / 1e3} kHz`,
      );
    const step = format.roundStep(((band.high_hz - band.low_hz) * 90) / width);
    show(
      this.#element.querySelector("svg"),
      format
        .multiples(step, band.low_hz, band.high_hz)
        .filter((hz) => x(hz) > 36 && x(hz) < width - 36)
        .map(frequency),
      format
        .multiples(format.roundStep(span / 5), 1, span * 0.95)
        .map((age) => svg("text", { class: "age", x: 5, y: y(end - age) + 4 }, `−${age} s`)),
      marks.filter((mark) => y(mark.start_s) <= height + 4).map((mark) => this.#frame(mark, x, y)),
    );
  }

  /** A pixel takes the strongest bin that falls in it, so that no burst is scaled away. */
  #paint(width, height, y) {
    const columns = Math.min(width, this.#rows[0].levels.length);
    if (!columns) return;
    const levels = new Uint8Array(columns * height);
    this.#rows.forEach((row, index) => {
      const top = Math.min(Math.floor(y(row.time_s)), height - 1);
      const start = this.#rows[index - 1]?.time_s ?? row.time_s - 0.25;
      const bottom = Math.min(Math.max(Math.floor(y(start)), top + 1), height);
      row.levels.forEach((level, bin) => {
        const column = Math.floor((bin * columns) / row.levels.length);
        for (let at = top * columns + column; at < bottom * columns; at += columns) {
          levels[at] = Math.max(levels[at], level);
        }
      });
    });
    const { floor_db, step_db } = this.#update;
    const palette = Array.from({ length: 256 }, (_, level) => [
      ...colour(floor_db + level * step_db),
      255,
    ]);
    const image = new ImageData(columns, height);
    levels.forEach((level, at) => image.data.set(palette[level], 4 * at));
    const canvas = Object.assign(this.#element.querySelector("canvas"), { width: columns, height });
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  #frame(mark, x, y) {
    const { band } = this.#update;
    // Audio has no carrier frequency: its burst fills the band.
    const [low, high] =
      mark.frequency_hz == null
        ? [band.low_hz, band.high_hz]
        : [mark.frequency_hz - mark.width_hz / 2, mark.frequency_hz + mark.width_hz / 2];
    const box = {
      x: x(low) - 3,
      y: y(mark.end_s) - 3,
      width: x(high) - x(low) + 6,
      height: y(mark.start_s) - y(mark.end_s) + 6,
    };
    return svg(
      "rect",
      {
        class: `mark ${mark.category}`,
        rx: 3,
        ...box,
        "data-id": mark.hex_id,
        click: () => this.#choose(mark.hex_id),
      },
      svg("title", {}, `${format.kindName(mark.category)} ${mark.hex_id}`),
    );
  }
}
