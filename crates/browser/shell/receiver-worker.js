// Runs one job through the receiver. A new worker takes the next, so no crash outlasts its job.

import { offer } from "./dropped.js";
import { load, why } from "./module.js";

/** @import { Block, Job, Live, Report } from "./types.js" */

const REPORT_MS = 200;
/** Blocks that come this much further apart than they are long have lost what lay between. */
const PAUSE_S = 1.5;
/** As in the program: with this much waiting, blocks are dropped until half of it is left. */
const FULL_S = 4;
/** How long the load is remembered, in seconds of signal. */
const MEMORY_S = 2;

const loading = load();
let isStopped = false;
let wake = () => {};

const tell = (/** @type {Report} */ report) => postMessage(report);

/** Lets a stop in. A timer would be slowed in a hidden tab. */
const breathe = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });

/** One stream, timed and reported. */
class Run {
  #work_s = 0;
  #load = 0;
  #last = { at: 0, seconds: 0, work_s: 0 };

  /**
   * @param {any} receiver
   * @param {() => number | null} guessShare For a stream whose length is not known.
   */
  constructor(receiver, guessShare) {
    this.receiver = receiver;
    this.guessShare = guessShare;
    this.report();
  }

  get isDue() {
    return performance.now() - this.#last.at >= REPORT_MS;
  }

  /**
   * @template T
   * @param {() => T} work
   */
  timed(work) {
    const began = performance.now();
    const outcome = work();
    this.#work_s += (performance.now() - began) / 1000;
    return outcome;
  }

  report() {
    const { frames, rate, length, title, records } = this.receiver;
    const [seconds, work_s] = [frames / rate, this.#work_s];
    const signal_s = seconds - this.#last.seconds;
    const load = signal_s > 0 ? (work_s - this.#last.work_s) / signal_s : this.#load;
    this.#load += Math.min(signal_s / MEMORY_S, 1) * (load - this.#load);
    this.#last = { at: performance.now(), seconds, work_s };
    const share = length ? frames / length : this.guessShare();
    const progress = { title, seconds, work_s, share, records };
    tell({ news: this.receiver.news(this.#load), notices: this.receiver.notices(), progress });
  }

  finish() {
    this.timed(() => this.receiver.finish());
    this.report();
    this.receiver.free();
  }
}

/** @param {Run} run */
async function replay(run) {
  try {
    while (!isStopped && run.timed(() => run.receiver.advance())) {
      if (!run.isDue) continue;
      run.report();
      await breathe();
    }
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) run.finish();
    throw error;
  }
  run.finish();
}

/**
 * @param {any} rust
 * @param {File[]} files
 * @param {string} options
 */
async function replayAll(rust, files, options) {
  const [names, sizes] = [files.map(({ name }) => name), files.map(({ size }) => size)];
  const share = offer(files);
  for (const name of rust.recordings(names)) {
    try {
      if (!isStopped) await replay(new Run(rust.Receiver.recording(name, names, sizes, options), share));
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError)
        throw new Error(`${name}: ${why(error)}. No file after it was read`, { cause: error });
      tell({ fault: `${name}: ${why(error)}` });
    }
  }
}

/**
 * @param {any} rust
 * @param {Live} live
 * @param {string} options
 */
async function listen(rust, { title, rate, center, port }, options) {
  /** @type {Run | undefined} */
  let run;
  let [lastAt, isDropping, wasShedding] = [0, false, false];
  const lost_s = { slept: 0, slow: 0 };
  const lose = (/** @type {"slept" | "slow"} */ cause, /** @type {number} */ frames) => {
    run?.receiver.skip(frames);
    lost_s[cause] += frames / rate;
    tell({ loss: { cause, seconds: lost_s[cause], at: lastAt } });
  };
  const take = (/** @type {Block} */ { samples, at }) => {
    const frames = center ? samples.length / 2 : samples.length;
    const began = at - (1000 * frames) / rate;
    const pause_s = run ? (began - lastAt) / 1000 : 0;
    run ??= new Run(rust.Receiver.live(title, rate, center, began, options), () => null);
    lastAt = at;
    if (pause_s > PAUSE_S) lose("slept", Math.round(pause_s * rate));
    const [{ receiver }, backlog_s] = [run, (Date.now() - at) / 1000];
    const isShedding = receiver.keepPace(backlog_s);
    if (isShedding !== wasShedding) tell({ isShedding: (wasShedding = isShedding) });
    isDropping = backlog_s > (isDropping ? FULL_S / 2 : FULL_S);
    if (isDropping) lose("slow", frames);
    else run.timed(() => (center ? receiver.pushIq(samples) : receiver.pushSound(samples)));
    if (run.isDue) run.report();
  };
  await new Promise((resolve, reject) => {
    wake = () => resolve(null);
    if (isStopped) wake();
    port.onmessage = ({ data }) => {
      try {
        take(data);
      } catch (error) {
        reject(error);
      }
    };
  }).finally(() => port.close());
  run?.finish();
}

addEventListener("message", async (/** @type {MessageEvent<Job | "stop">} */ { data }) => {
  if (data === "stop") {
    isStopped = true;
    return wake();
  }
  try {
    const [rust, options] = [await loading, JSON.stringify(data.options)];
    if (data.live) await listen(rust, data.live, options);
    else if (data.files) await replayAll(rust, data.files, options);
    else await replay(new Run(rust.Receiver.demo(), () => null));
  } catch (error) {
    tell({ fault: why(error) });
  }
  tell({ isDone: true });
});
