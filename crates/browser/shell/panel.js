// The bar of inputs above the station's page, with the progress and the notices under it.

import { byId, html, show } from "../../station/page/dom.js";
import * as format from "../../station/page/format.js";
import { button } from "../../station/page/sheet.js";
import { openDongle } from "./dongle.js";
import { openMicrophone } from "./microphone.js";
import { notices } from "./notices.js";
import { listen, replay, session } from "./session.js";
import { forRecordings, openDescription, openExport, openHex, openSettings, settings } from "./sheets.js";

const picker = html("input", { id: "picker", type: "file", multiple: "", hidden: "" });
const bar = html("div", { id: "inputs" });
const line = html("div", { id: "progress" });
const said = html("div", { id: "notices", role: "status" });

/** @type {Record<string, () => unknown>} */
const ACTIONS = {
  Microphone: () => listen(forSound(), (fail) => openMicrophone(settings().device, fail)),
  Dongle: () => listen(settings(), (fail) => openDongle(settings(), fail)),
  File: () => picker.click(),
  Demo: () => replay({}),
  Hex: openHex,
  Export: openExport,
  Settings: openSettings,
  Stop: () => session.stop(),
};

const forSound = () => ({ position: settings().position ?? "" });

/** @param {FileList | null | undefined} files */
const take = (files) => files?.length && replay(forRecordings(), [...files]);

/** Silence must mean that nothing is there, so a page that does not listen says so. */
function words() {
  const { state, progress, isLive, isCut, records } = session;
  if (state === "opening") return "Opening…";
  if (!progress) return state === "idle" ? "Not listening. Choose an input, or drop a file." : "Starting…";
  const count = format.count(records, "burst");
  const sum = `${count} in ${format.duration(progress.seconds)} · ${progress.title}`;
  if (state !== "idle") return `${isLive ? "Listening" : "Reading"}: ${sum}`;
  return `${isLive ? "Not listening. Heard" : isCut ? "Stopped early:" : "Finished:"} ${sum}`;
}

function render() {
  const { state, progress, files, isLive } = session;
  const inputs = state === "idle" ? ["Microphone", "Dongle", "File", "Demo"] : ["Stop"];
  const action = (/** @type {string} */ name) => {
    const disabled = name === "Stop" && state !== "running" ? "" : null;
    return button(name, name, ACTIONS[name], { class: inputs.includes(name) ? "input" : null, disabled });
  };
  show(bar, [...inputs, "Hex", "Export", "Settings"].map(action));
  line.dataset.state = state;
  line.dataset.listening = String(isLive && state === "running");
  line.dataset.work = String(progress?.work_s ?? "");
  const describe = () => session.files && openDescription(session.files);
  show(
    line,
    html("p", { title: words() }, words()),
    state === "idle" && files && button("describe", "Describe it", describe, { class: null }),
    state !== "idle" && !isLive && html("progress", { value: progress?.share }),
  );
  const notice = (/** @type {string[]} */ [key, text]) =>
    html("p", { class: "with-button" }, html("span", {}, text), button(key, "Dismiss", () => notices.set(key, null)));
  show(said, notices.entries().map(notice));
}

export function showPanel() {
  byId("problems").after(html("section", { id: "receiver", "aria-label": "Inputs" }, picker, bar, line, said));
  picker.onchange = () => {
    take(picker.files);
    picker.value = "";
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files);
  });
  session.onchange = notices.onchange = render;
  render();
}
