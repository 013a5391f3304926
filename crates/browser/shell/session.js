// One input at a time, from its opening to its end.

import * as format from "../../station/page/format.js";
import { Phone } from "../../station/page/phone.js";
import { why } from "./module.js";
import { notices } from "./notices.js";
import { followPosition } from "./position.js";
import { ask } from "./station.js";

/**
 * @import { Job, Live, Options, Progress, Report } from "./types.js"
 * @typedef {{ live: Live, notices: string[], wake?: () => unknown, close: () => Promise<unknown> }} Input
 */

/** An input that has given nothing for this long is said to. */
const SILENT_MS = 5000;

const SLEEPS = "A browser may put a hidden tab or a locked phone to sleep, so keep this page in sight.";
const LIGHTER = "Choose the quick search in Settings, close other apps, and turn off battery saving.";
const SHEDDING =
  "This device is too slow for the deep search, which rests for now. " +
  "Weak second-generation bursts are missed meanwhile.";

/** @type {(loss: NonNullable<Report["loss"]>) => string} */
function lossWords({ cause, seconds, at }) {
  const span = `${format.duration(Math.ceil(seconds))}, last at ${format.clock(new Date(at).toISOString())} UTC`;
  return cause === "slept"
    ? `Nothing was heard for ${span}: this tab or its input was asleep. ${SLEEPS}`
    : `This device is too slow, and has missed ${span}. ${LIGHTER}`;
}

export const session = {
  onchange: () => {},
  /** @type {"idle" | "opening" | "running" | "stopping"} */
  state: "idle",
  isLive: false,
  /** @type {Progress | null} Of the last stream. */
  progress: null,
  /** From all the streams of the job. */
  records: 0,
  /** Whether the job ended before its input did. */
  isCut: false,
  /** @type {File[] | undefined} Those of the last job, which may be read again otherwise. */
  files: undefined,
  stop: () => {},
};

/** @param {Partial<typeof session>} changes */
function change(changes) {
  Object.assign(session, changes);
  session.onchange();
}

const screen = new Phone();

/**
 * @param {Job} job
 * @param {Input} [input]
 */
async function run(job, input) {
  const worker = new Worker(new URL("receiver-worker.js", import.meta.url), { type: "module" });
  let heardAt = Date.now();
  const tend = () => {
    screen.keepAwake(true);
    input?.wake?.();
    const isSilent = input && Date.now() - heardAt > SILENT_MS;
    notices.set("silent", isSilent ? "The input gives no samples, so nothing can be heard." : null);
  };
  const timer = setInterval(tend, 1000);
  const endPosition = input && job.options.position ? followPosition() : null;
  const stop = () => {
    change({ state: "stopping", isCut: true });
    worker.postMessage("stop");
  };
  change({ state: "running", stop });
  /** @type {Promise<unknown> | undefined} */
  let told;
  await new Promise((resolve) => {
    worker.onerror = () => resolve(notices.add("The receiver could not be loaded. Reload the page."));
    worker.onmessage = (/** @type {MessageEvent<Report>} */ { data }) => {
      const { news, progress, loss, fault } = data;
      heardAt = Date.now();
      if (news) told = ask("hear", news).catch((error) => notices.set("station", `No beacon can be shown: ${why(error)}.`));
      if (progress) {
        const before = progress.title === session.progress?.title ? session.progress.records : 0;
        change({ progress, records: session.records + Math.max(progress.records - before, 0) });
      }
      const file = job.files && progress ? `${progress.title.split(": ")[0]}: ` : "";
      data.notices?.forEach((notice) => notices.add(file + notice));
      if (loss) notices.set(loss.cause, lossWords(loss));
      if (data.isShedding != null) notices.set("shedding", data.isShedding ? SHEDDING : null);
      const where = job.files && fault?.includes(" --") ? ". Tap “Describe it” for that." : "";
      if (fault) notices.set(`fault ${fault}`, fault + where);
      if (data.isDone) resolve(null);
    };
    worker.postMessage(job, job.live ? [job.live.port] : []);
  });
  worker.terminate();
  clearInterval(timer);
  endPosition?.();
  screen.keepAwake(false);
  await told;
}

/**
 * @param {Partial<typeof session>} facts
 * @param {() => Promise<void>} work
 */
async function begin(facts, work) {
  if (session.state !== "idle") return notices.set("busy", "One input at a time: tap Stop first.");
  notices.renew();
  change({ state: "opening", progress: null, records: 0, isCut: false, ...facts });
  await work().catch((error) => notices.add(why(error)));
  notices.set("busy", null);
  change({ state: "idle" });
}

/**
 * @param {Options} options
 * @param {File[]} [files] Without them, it is the demo.
 */
export const replay = (options, files) => begin({ isLive: false, files }, () => run({ options, files }));

/**
 * @param {Options} options
 * @param {(fail: (why: string) => void) => Promise<Input>} open
 */
export const listen = (options, open) =>
  begin({ isLive: true, files: undefined }, async () => {
    const input = await open((why) => {
      notices.set("ended", why);
      session.stop();
    });
    input.notices.forEach((notice) => notices.add(notice));
    await run({ options, live: input.live }, input);
    // A dongle that hangs never answers, and must not keep the next input waiting.
    await Promise.race([input.close(), new Promise((resolve) => setTimeout(resolve, SILENT_MS))]);
  });
