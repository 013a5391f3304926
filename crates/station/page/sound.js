// The alarm of a new distress call, and the tick of a burst.

import { byId } from "./dom.js";
import { recall, remember } from "./saved.js";
import { settle } from "./taps.js";

/** Two tones, where a small loudspeaker is loud and an engine is not. */
const ALARM_HZ = [1400, 1050, 1400, 1050];
const ALARM_TONE_S = 0.25;
const ALARM_EVERY_MS = 1600;
const TICK_HZ = 700;
const LOST_HZ = 300;

export class Sound {
  #context = null;
  /** Whether the reader has left it on. A browser may still want a tap first. */
  #isWanted = recall("sound", false);
  /** The calls that nobody has acknowledged, and those that are not to sound again. */
  #calls = [];
  #silenced = new Set();
  #timer = null;

  constructor() {
    byId("sound").onclick = () => this.#toggle();
    byId("silence").onclick = () => {
      settle();
      this.#silence();
    };
    byId("wake").onclick = settle;
    addEventListener("click", () => this.#isWanted && !this.#isOn && this.#start());
    if (this.#isWanted) this.#start();
  }

  /** A browser may stop the sound by itself, as for a phone call, and the button must not lie. */
  get #isOn() {
    return this.#context?.state === "running";
  }

  async #toggle() {
    // Whoever turns it on is looking at the banner.
    if (!this.#isWanted) this.#silence();
    remember("sound", (this.#isWanted = !this.#isOn));
    if (!this.#isWanted) return this.#context.close();
    await this.#start();
    this.tick();
  }

  #start() {
    // Or else an iPhone's ring switch mutes it.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    if (!this.#context || this.#context.state === "closed") this.#context = new AudioContext();
    this.#context.onstatechange = () => this.#update();
    this.#update();
    return this.#context.resume();
  }

  /** The stronger the burst, the higher the tick: an octave for 20 dB, from 30 to 90 dB-Hz. */
  tick(cn0_dbhz = 40) {
    this.#tone(TICK_HZ * 2 ** ((Math.min(Math.max(cn0_dbhz, 30), 90) - 40) / 20), 0, 0.09);
  }

  /** Silence must not pass for a quiet band. */
  lost() {
    [0, 0.5].forEach((delay) => this.#tone(LOST_HZ, delay, 0.35));
  }

  /** Each call sounds until it is silenced here, or acknowledged anywhere. */
  watch(calls) {
    this.#calls = calls;
    this.#update();
  }

  #silence() {
    this.#calls.forEach((call) => this.#silenced.add(call));
    this.#update();
  }

  #update() {
    const sounds = this.#isOn && this.#calls.some((call) => !this.#silenced.has(call));
    byId("sound").setAttribute("aria-pressed", this.#isOn);
    byId("sound").textContent = this.#isOn ? "Sound on" : "Sound off";
    byId("wake").hidden = this.#isOn || !this.#isWanted;
    byId("silence").hidden = !sounds;
    if (!sounds) this.#timer = clearInterval(this.#timer);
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
