// The forms: settings, what a recording does not say of itself, pasted hex, and the export.

import { html, show } from "../../station/page/dom.js";
import { FORMATS } from "../../station/page/downloads.js";
import { choice, field, form } from "../../station/page/forms.js";
import { recall, remember } from "../../station/page/saved.js";
import { askFirst, button, closeSheet, openSheet } from "../../station/page/sheet.js";
import { LABELS } from "./labels.js";
import { soundInputs } from "./microphone.js";
import { why } from "./module.js";
import { notices } from "./notices.js";
import { replay } from "./session.js";
import { ask } from "./station.js";

/** @import { Options } from "./types.js" */

/** @returns {Options} */
export const settings = () => recall("receiver", { search: "deep" });

/** A tuner's error is not that of someone else's recording. */
export const forRecordings = () => ({ search: settings().search });

/**
 * @param {Options} values
 * @param {string} name
 * @param {string} example
 */
const typed = (values, name, example) =>
  field(LABELS[name], name, { value: values[name] ?? "", placeholder: example, autocapitalize: "none" });

/**
 * @param {Options} values
 * @param {string} name
 * @param {Record<string, string>} choices
 */
const chosen = (values, name, choices) =>
  choice(LABELS[name], name, Object.entries(choices), values[name] ?? "");

/**
 * @param {unknown[]} fields
 * @param {string} verb
 * @param {(values: Options) => unknown} take Given only values that the receiver takes.
 */
const checked = (fields, verb, take) =>
  form(fields, verb, async (values) => {
    try {
      await ask("check", values);
    } catch (error) {
      return notices.reworded(why(error));
    }
    closeSheet();
    take(values);
  });

export async function openSettings() {
  const [now, inputs] = [settings(), await soundInputs()];
  const named = inputs.map(({ deviceId, label }) => [deviceId, label]);
  const element = checked(
    [
      chosen(now, "search", { deep: "Deep", quick: "Quick" }),
      chosen(now, "position", { "": "Not used", on: "Kept with each burst" }),
      choice("Sound input", "device", [["", "The usual one"], ...named], now.device ?? ""),
      typed(now, "gain", "The dongle's, in dB: 40"),
      typed(now, "ppm", "The dongle's, in ppm: 0"),
      typed(now, "band", "406.05M"),
      html("p", { class: "about" }, "These apply from the next start."),
    ],
    "Save",
    (values) => remember("receiver", values),
  );
  const licences = html("a", { href: "licences.txt", download: "" }, "Licences");
  openSheet("Settings", () => [element, html("p", { class: "about" }, licences)]);
}

/** @type {WeakMap<File[], Options>} */
const described = new WeakMap();

/** @param {File[]} files */
export function openDescription(files) {
  const now = described.get(files) ?? {};
  const formats = { "": "Automatic", cu8: "cu8", cs8: "cs8", cs16: "cs16", cf32: "cf32" };
  const element = checked(
    [
      chosen(now, "input", { "": "Automatic", iq: "IQ", audio: "FM audio", usb: "Sideband" }),
      chosen(now, "sample_format", formats),
      typed(now, "rate", "Like 2.4M"),
      typed(now, "center", "Like 406.05M"),
      typed(now, "band", "406.05M"),
      typed(now, "ppm", "In ppm: 0"),
      typed(now, "channel", "From 1"),
      chosen(now, "swap_iq", { "": "As usual", on: "Swapped" }),
    ],
    "Read it again",
    (values) => {
      described.set(files, values);
      replay({ ...forRecordings(), ...values }, files);
    },
  );
  openSheet("Describe the recording", () => element);
}

/** @param {{ first_bit: number, last_bit: number, name: string, meaning: string }} field */
function row({ first_bit, last_bit, name, meaning }) {
  const bits = [...new Set([first_bit, last_bit])].join("–");
  return html("tr", {}, html("td", {}, bits), html("th", {}, name.replaceAll("_", " ")), html("td", {}, meaning));
}

export function openHex() {
  const outcome = html("div", { id: "decoded", class: "stack" });
  const attributes = { autofocus: "", autocapitalize: "characters", spellcheck: false };
  const entry = form([field("A message or an ID", "hex", attributes)], "Decode", async ({ hex }) => {
    outcome.replaceChildren();
    try {
      const { words, fields } = await ask("explain", hex);
      show(outcome, html("pre", {}, words), html("table", {}, fields.map(row)));
    } catch (error) {
      return why(error);
    }
  });
  openSheet("Decode hex", () => [entry, outcome]);
}

export function openExport() {
  const link = (/** @type {string[]} */ [format, words]) =>
    html("a", { class: "large", href: `api/export?format=${format}`, download: "" }, words);
  const forget = () =>
    ask("forget")
      .catch((error) => notices.set("store", `The beacons could not be forgotten: ${why(error)}`))
      .then(closeSheet);
  const words = "Every burst, bearing and note in this browser will be gone. Export them first.";
  openSheet("Export", () => [
    html("p", {}, "All the bursts that this browser has kept:"),
    html("div", { class: "buttons" }, Object.entries(FORMATS).map(link)),
    button("forget", "Forget them", () => askFirst("Forget all beacons?", words, "Forget", forget)),
  ]);
}
