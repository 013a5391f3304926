// In the sound's own thread: gathers blocks, and sends them straight to the receiver's worker, so
// that a busy or hidden page loses none.

const BLOCK_FRAMES = 4096;

const scope = /** @type {any} */ (globalThis);

class Capture extends scope.AudioWorkletProcessor {
  /** @type {MessagePort | null} */
  #receiver = null;
  #block = new Float32Array(BLOCK_FRAMES);
  #filled = 0;

  constructor() {
    super();
    this.port.onmessage = (/** @type {MessageEvent} */ { data }) => (this.#receiver = data);
  }

  /** @param {Float32Array[][]} inputs */
  process([[sound = new Float32Array()]]) {
    for (const value of sound) {
      this.#block[this.#filled++] = value;
      if (this.#filled < BLOCK_FRAMES) continue;
      this.#receiver?.postMessage({ samples: this.#block, at: Date.now() });
      this.#filled = 0;
    }
    return true;
  }
}

scope.registerProcessor("capture", Capture);
