// Puts the station's worker where the page expects a server.

import { html } from "../../station/page/dom.js";
import { remember } from "../../station/page/saved.js";
import { notices } from "./notices.js";

/** @import { Call } from "./station-worker.js" */

/** The page offers the log only to the holder of a key, and this station takes any. */
const KEY = "the-owner-of-this-browser";

const ROOT = new URL("..", import.meta.url);
const worker = new Worker(new URL("station-worker.js", import.meta.url), { type: "module" });

/** @type {Map<number, { resolve: (outcome: any) => void, reject: (error: Error) => void }>} */
const waiting = new Map();
let count = 0;

/** @type {Error | null} */
let crash = null;

// It did not load, or has given up, and will never answer again.
worker.onerror = () => {
  const error = (crash = new Error("the station in this page has stopped. Reload the page"));
  notices.set("station", `No beacon can be shown: ${error.message}.`);
  waiting.forEach(({ reject }) => reject(error));
};
worker.onmessage = ({ data: { id, outcome, error, fault } }) => {
  if (fault) return notices.set("store", fault);
  if (error) waiting.get(id)?.reject(new Error(error));
  else waiting.get(id)?.resolve(outcome);
  waiting.delete(id);
};

/**
 * @param {Call} call
 * @param {unknown} [argument]
 * @returns {Promise<any>}
 */
export const ask = (call, argument) =>
  new Promise((resolve, reject) => {
    if (crash) return reject(crash);
    waiting.set(++count, { resolve, reject });
    worker.postMessage({ id: count, call, argument });
  });

/**
 * The station's route that an address stands for, if it is none of the site's files.
 * @param {string} address
 */
function route(address) {
  const { href, pathname } = new URL(address, ROOT);
  const path = href.startsWith(ROOT.href) ? href.slice(ROOT.href.length - 1) : "";
  return /^\/(api|page)\//.test(path) && !/\.(js|css|svg)$/.test(pathname) ? path : null;
}

/**
 * Saves what the station would have sent. No other tab could ask it.
 * @param {string} path
 */
async function save(path) {
  const { status, kind, disposition, body } = await ask("answer", { path });
  if (status !== 200) return notices.set("save", `Nothing to save: ${new TextDecoder().decode(body)}`);
  const href = URL.createObjectURL(new Blob([body], { type: kind }));
  const download = disposition?.match(/filename="(.*)"/)?.[1] ?? `${path.split("/")[3]}-report.html`;
  html("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export async function standIn() {
  const overNetwork = fetch.bind(window);
  window.fetch = async (address, options) => {
    const path = route(String(address));
    if (!path) return overNetwork(address, options);
    const sent = options?.method === "POST" ? String(options.body ?? "") : undefined;
    const { status, body } = await ask("answer", { path, body: sent });
    return new Response(body.length ? body : null, { status });
  };
  addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a");
    const path = link && route(link.href);
    if (!path) return;
    event.preventDefault();
    save(path);
  });
  remember("key", KEY);
  await ask("start");
}
