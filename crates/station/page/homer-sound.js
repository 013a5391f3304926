// A homer for the ears: a tone whose pitch follows its level, or its own sound.

const SOUND_RATE_HZ = 8000;
/** An octave for so many decibels. One is then more than a semitone, which anyone hears. */
const OCTAVE_DB = 10;
const MIDDLE_HZ = 700;
/** The middle pitch follows the level so slowly that a turn's lobes stand out, and a walk's rise fits. */
const CENTRING = 0.005;
const MOST_OCTAVES = 1.5;
/** A tone that is not renewed stops, so that a lost station is not taken for a steady signal. */
const HOLD_S = 0.4;
/** Sound waits this long for the next piece, and is dropped rather than fall further behind. */
const [LEAD_S, MOST_LEAD_S] = [0.12, 0.4];

export class Loudspeaker {
  /** @type {"off" | "tone" | "sound"} */
  mode = "off";
  /** @type {{ context: AudioContext, tone: OscillatorNode, volume: GainNode } | null} */
  #parts = null;
  /** @type {number | null} */
  #middle_db = null;
  #next_s = 0;

  /** @param {Loudspeaker["mode"]} mode */
  choose(mode) {
    this.mode = mode;
    this.#parts?.context.close();
    this.#parts = null;
    if (mode === "off") return;
    const context = new AudioContext({ latencyHint: "interactive" });
    const tone = new OscillatorNode(context, { type: "triangle" });
    const volume = new GainNode(context, { gain: 0 });
    tone.connect(volume).connect(context.destination);
    tone.start();
    [this.#parts, this.#next_s] = [{ context, tone, volume }, 0];
  }

  /**
   * @param {number | null} level_db
   * @param {number[]} sound Signed bytes.
   */
  play(level_db, sound) {
    if (!this.#parts) return;
    const { context, tone, volume } = this.#parts;
    const now_s = context.currentTime;
    if (this.mode === "tone") {
      volume.gain.cancelScheduledValues(now_s).setTargetAtTime(level_db == null ? 0 : 0.5, now_s, 0.01);
      volume.gain.setTargetAtTime(0, now_s + HOLD_S, 0.01);
      if (level_db != null) tone.frequency.setTargetAtTime(this.#pitch_hz(level_db), now_s, 0.02);
    } else if (sound.length && this.#next_s < now_s + MOST_LEAD_S) {
      const buffer = new AudioBuffer({ length: sound.length, sampleRate: SOUND_RATE_HZ });
      buffer.getChannelData(0).set(sound.map((byte) => byte / 128));
      const piece = new AudioBufferSourceNode(context, { buffer });
      piece.connect(context.destination);
      if (this.#next_s < now_s) this.#next_s = now_s + LEAD_S;
      piece.start(this.#next_s);
      this.#next_s += buffer.duration;
    }
  }

  /** @param {number} level_db */
  #pitch_hz(level_db) {
    const before_db = this.#middle_db ?? level_db;
    // A peak must never be cut off, so the middle is dragged up at once. A null may be.
    const least_db = level_db - MOST_OCTAVES * OCTAVE_DB;
    this.#middle_db = Math.max(before_db + CENTRING * (level_db - before_db), least_db);
    return MIDDLE_HZ * 2 ** Math.max((level_db - this.#middle_db) / OCTAVE_DB, -MOST_OCTAVES);
  }
}
