// The station. It has a worker of its own, since a probable area can take seconds.

import { load, why } from "./module.js";
import { forget, keep, kept } from "./store.js";

/** @type {any} */
let rust;
/** @type {any} */
let station;

/** @param {unknown} error */
const cannotStore = (error) =>
  postMessage({
    fault: `This browser does not keep the beacons (${why(error)}). Export them before you leave.`,
  });

/** @param {string[]} lines */
const store = async (lines) => void (lines.length && (await keep(lines).catch(cannotStore)));

const calls = {
  async start() {
    rust = await load();
    station = new rust.Station();
    const lines = await kept().catch((error) => (cannotStore(error), []));
    const damaged = lines.filter((line) => !station.restore(line)).length;
    if (damaged) postMessage({ fault: `Kept records that cannot be read: ${damaged}.` });
  },
  hear: (/** @type {string} */ news) => store(station.hear(news)),
  locate: (/** @type {(number | null)[]} */ fix) => station.locate(...fix),
  explain: (/** @type {string} */ text) => JSON.parse(rust.explain(text)),
  check: (/** @type {object} */ options) => rust.check(JSON.stringify(options)),
  async forget() {
    await forget();
    station.free();
    station = new rust.Station();
  },
  /** @param {{ path: string, body?: string }} request */
  async answer({ path, body: sent }) {
    const reply = await station.answer(path, sent);
    const { status, kind, disposition, body } = reply;
    reply.free();
    if (status === 200 && path.endsWith("/log")) await store([new TextDecoder().decode(body)]);
    return { status, kind, disposition, body };
  },
};

/** @typedef {keyof typeof calls} Call */

/** One at a time, so that each sees all that was said before it. */
let queue = Promise.resolve();

addEventListener("message", (/** @type {MessageEvent<{ id: number, call: Call, argument: any }>} */ event) => {
  const { id, call, argument } = event.data;
  queue = queue.then(async () => {
    try {
      postMessage({ id, outcome: await calls[call](argument) });
    } catch (error) {
      postMessage({ id, error: why(error) });
    }
  });
});
