// The peak of a homer's level while a beam turns, and the way that the beam pointed then.

/** One slow turn. */
const HOLD_MS = 10000;
/** The middle of the main lobe is sharper than its top, which is flat. */
const LOBE_DB = 3;
/** With less between the best way and the worst, the beam has not turned or shows no direction. */
const CONTRAST_DB = 6;
/** The lobe's headings must agree as well as those spread evenly over ±60° do. */
const AGREEMENT = 0.83;

export class Peak {
  /** @type {{ level_db: number | null, heading_deg: number | null, at: number }[]} */
  #recent = [];

  /**
   * @param {number | null} level_db Null if nothing was heard.
   * @param {number | null} heading_deg
   * @param {number} at
   */
  add(level_db, heading_deg, at) {
    // A level is of the interval that has just ended, which began with the last heading.
    const before = this.#recent.at(-1);
    if (before) before.level_db = at - before.at < HOLD_MS / 10 ? level_db : null;
    this.#recent = [...this.#held(at), { level_db: null, heading_deg, at }];
  }

  forget() {
    this.#recent = [];
  }

  /** @param {number} now */
  #held(now) {
    return this.#recent.filter(({ at }) => now - at < HOLD_MS);
  }

  /** @param {number} now */
  level_db(now) {
    const levels = this.#held(now).flatMap(({ level_db }) => level_db ?? []);
    return levels.length ? Math.max(...levels) : null;
  }

  /**
   * Null unless the level has fallen on both sides of one lobe.
   * @param {number} now
   */
  bearing_deg(now) {
    const top_db = this.level_db(now);
    const all = this.#held(now)
      .slice(0, -1)
      .flatMap(({ level_db, heading_deg }) =>
        heading_deg == null || top_db == null
          ? []
          : { under_db: top_db - (level_db ?? -Infinity), angle: (heading_deg * Math.PI) / 180 },
      );
    const lobe = all.filter(({ under_db }) => under_db <= LOBE_DB);
    const sum = (/** @type {(angle: number) => number} */ part) =>
      lobe.reduce((total, { angle }) => total + part(angle), 0);
    if (!(Math.hypot(sum(Math.sin), sum(Math.cos)) > AGREEMENT * lobe.length)) return null;
    const rough = Math.atan2(sum(Math.sin), sum(Math.cos));
    const from = (/** @type {number} */ angle) => Math.atan2(Math.sin(angle - rough), Math.cos(angle - rough));
    const turns = lobe.map(({ angle }) => from(angle));
    const [left, right] = [Math.min(...turns), Math.max(...turns)];
    const weak = all.filter(({ under_db }) => under_db >= CONTRAST_DB).map(({ angle }) => from(angle));
    if (!weak.some((turn) => turn < left) || !weak.some((turn) => turn > right)) return null;
    // Halfway between the lobe's edges, since a searcher does not turn evenly.
    return Math.round(((rough + (left + right) / 2) * 180) / Math.PI + 720) % 360;
  }
}
