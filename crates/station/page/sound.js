// The alarm of a new distress call, and the tick of a burst.

import { byId } from "./dom.js";

/** Two tones, where a small loudspeaker is loud and an engine is not. */
const ALARM_HZ = [1400, 1050, 1400, 1050];
const ALARM_TONE_S = 0.25;
const ALARM_EVERY_MS = 1600;
const TICK_HZ = 700;
const LOST_HZ = 300;

export class Sound {
  #context = null;
  /** The calls that have been seen, and those of them that still sound. */
  #known = null;
  #sounding = new Set();
  #timer = null;

  constructor() {
    byId("sound").onclick = () => this.#toggle();
    byId("silence").onclick = () => this.#soundFor([]);
  }

  /** A browser may stop the sound by itself, as for a phone call, and the button must not lie. */
  get #isOn() {
    return this.#context?.state === "running";
  }

  async #toggle() {
    this.#soundFor([]);
    if (this.#isOn) return this.#context.close();
    // Or else an iPhone's ring switch mutes it.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    if (!this.#context || this.#context.state === "closed") this.#context = new AudioContext();
    this.#context.onstatechange = () => {
      byId("sound").setAttribute("aria-pressed", this.#isOn);
      byId("sound").textContent = this.#isOn ? "Sound on" : "Sound off";
    };
    await this.#context.resume();
    this.tick();
  }

  /** The stronger the burst, the higher the tick: an octave for 20 dB, from 30 to 90 dB-Hz. */
  tick(cn0_dbhz = 40) {
    this.#tone(TICK_HZ * 2 ** ((Math.min(Math.max(cn0_dbhz, 30), 90) - 40) / 20), 0, 0.09);
  }

  /** Silence must not pass for a quiet band. */
  lost() {
    [0, 0.5].forEach((delay) => this.#tone(LOST_HZ, delay, 0.35));
  }

  /** A call is new also when it follows a cancellation, or proves to be no self-test. */
  watch(emergencies) {
    const calls = emergencies.map((it) => `${it.hex_id} ${it.may_be_self_test}`);
    const isNew = (call) => this.#known && !this.#known.has(call) && this.#isOn;
    this.#soundFor(calls.filter((call) => isNew(call) || this.#sounding.has(call)));
    this.#known = new Set(calls);
  }

  #soundFor(calls) {
    this.#sounding = new Set(calls);
    byId("silence").hidden = !calls.length;
    if (!calls.length) this.#timer = clearInterval(this.#timer);
    else if (!this.#timer) {
      this.#timer = setInterval(() => this.#alarm(), ALARM_EVERY_MS);
      this.#alarm();
    }
  }

  #alarm() {
    ALARM_HZ.forEach((hz, i) => this.#tone(hz, i * ALARM_TONE_S, ALARM_TONE_S));
    navigator.vibrate?.(1000 * ALARM_TONE_S * ALARM_HZ.length);
  }

  #tone(frequency, delay_s, length_s) {
    if (!this.#isOn) return;
    const tone = new OscillatorNode(this.#context, { type: "square", frequency });
    tone.connect(new GainNode(this.#context, { gain: 0.4 })).connect(this.#context.destination);
    const start = this.#context.currentTime + delay_s;
    tone.start(start);
    tone.stop(start + length_s);
  }
}
