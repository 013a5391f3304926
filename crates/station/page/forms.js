// The forms by which a member of the team enters things.

import { hexId, html, show } from "./dom.js";
import * as format from "./format.js";
import { discard, enqueue, outbox, send } from "./outbox.js";
import { CURRENT_S } from "./phone.js";
import { recall, remember } from "./saved.js";
import { closeSheet, openSheet } from "./sheet.js";
import { team } from "./team.js";

/** @import { Actions, Beacon, Draft, Place, State } from "./types.js" */

/** A form waits so long for the station's verdict, and then leaves its entry to the outbox. */
const PATIENCE_MS = 2500;
const TYPING_MS = 400;
const USUAL_RADIUS = { km: 5, nm: 3, mi: 3 };

/**
 * @param {string} label
 * @param {string} name
 * @param {Record<string, unknown>} attributes
 */
export const field = (label, name, attributes = {}, tag = "input") =>
  html("label", { class: "field" }, label, html(tag, { name, autocomplete: "off", ...attributes }));

/**
 * @param {string} legend
 * @param {string} name
 * @param {string[][]} options The value and the words of each.
 * @param {string} chosen
 */
export const choice = (legend, name, options, chosen) =>
  html(
    "fieldset",
    {},
    html("legend", {}, legend),
    options.map(([value, words]) => {
      const checked = value === chosen ? "" : null;
      return html("label", {}, html("input", { type: "radio", name, value, checked }), words);
    }),
  );

/**
 * @param {unknown[]} fields
 * @param {string} verb
 * @param {(values: Record<string, string>) => unknown} take Returns what is wrong, as a sentence.
 * @returns {HTMLFormElement}
 */
export function form(fields, verb, take) {
  const fault = html("p", { class: "fault", role: "alert" });
  const button = html("button", { class: "large chief", type: "submit" }, verb);
  const submit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (button.disabled) return;
    button.disabled = true;
    const values = [...new FormData(element)].map(([name, value]) => [name, String(value).trim()]);
    const wrong = await take(Object.fromEntries(values));
    fault.textContent = typeof wrong === "string" ? wrong : "";
    button.disabled = false;
  };
  const input = () => fault.replaceChildren();
  const foot = html("div", { class: "send" }, fault, button);
  const element = html("form", { submit, input }, fields, foot);
  return element;
}

/**
 * @param {() => unknown} then
 */
export function askName(then) {
  const name = field("The team sees it beside all that you enter.", "by", {
    maxlength: 60,
    value: team.name,
    autofocus: "",
  });
  const element = form([name], "Go on", ({ by }) => {
    if (!by) return "Give your name or your call sign.";
    remember("name", by);
    then();
  });
  openSheet("What is your name?", () => element);
}

/** @param {() => unknown} then */
const withName = (then) => (team.name ? then() : askName(then));

/**
 * Enters something that needs no form.
 * @param {Beacon} beacon
 * @param {Draft} draft
 * @param {Actions} actions
 */
export const enter = (beacon, draft, actions) =>
  withName(() => {
    enqueue(beacon, draft);
    closeSheet();
    actions.redraw();
    send().then(actions.refresh);
  });

/**
 * The form stays with the beacon that it was opened for, and names it.
 * @param {string} title
 * @param {Beacon} beacon
 * @param {Actions} actions
 * @param {unknown[]} fields
 * @param {(values: Record<string, string>) => Draft | string} read
 * @param {(element: HTMLFormElement) => void} [update] Called at each redraw.
 */
function openEntry(title, beacon, actions, fields, read, update) {
  const about = html("p", { class: "about" }, "For ", hexId(beacon.hex_id));
  const element = form([about, fields], "Save", async (values) => {
    const draft = read(values);
    if (typeof draft === "string") return draft;
    const id = enqueue(beacon, draft);
    await Promise.race([send(), new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);
    if (!element.isConnected) return actions.refresh();
    const refusal = outbox().find((it) => it.id === id)?.refusal;
    if (refusal) discard(id);
    else closeSheet();
    actions.refresh();
    return refusal;
  });
  element.onchange = actions.redraw;
  withName(() => {
    openSheet(title, () => {
      update?.(element);
      return element;
    });
    actions.redraw();
  });
}

/** A keypad may offer a comma and no point. */
const number = (/** @type {string} */ text) =>
  /^\d+([.,]\d*)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;

/**
 * A field that shows how the station reads it, so that a slip is seen before it is saved.
 * @param {string} label
 */
function placeField(label) {
  const reading = html("p", { class: "reading", "aria-live": "polite" });
  let timer = 0;
  const preview = async (/** @type {HTMLInputElement} */ input, /** @type {string} */ text) => {
    let words = "The station does not answer, so it will check this position later.";
    try {
      const response = await fetch(`page/place?${new URLSearchParams({ text })}`);
      const place = response.ok && (await response.json());
      words = place
        ? `Read as ${format.degreesMinutes(place)}, which is ${format.degrees(place)}.`
        : await response.text();
    } catch (error) {
      console.warn(error);
    }
    if (input.value === text) reading.textContent = words;
  };
  const input = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    reading.textContent = "";
    clearTimeout(timer);
    if (target.value.trim()) timer = window.setTimeout(preview, TYPING_MS, target, target.value);
  };
  const placeholder = "Like 48 10.5 N 4 30.2 W";
  const attributes = { input, placeholder, maxlength: 200, spellcheck: false };
  return html("div", {}, field(label, "place", attributes), reading);
}

/**
 * @param {Beacon} beacon
 * @param {State} state
 * @param {Actions} actions
 * @param {number | null} [magnetic_deg] What the phone's compass has given.
 */
export function bearingForm(beacon, state, actions, magnetic_deg) {
  const { phone } = actions;
  const [own] = state.status.stations;
  const stations = state.status.stations.filter(
    (it) => (it === own || it.name === state.followed) && (it.is_mobile || it.location),
  );
  const sourceOf = (/** @type {{ name: string | null }} */ { name }) => `station ${name ?? ""}`;
  const sources = [
    ["phone", "This phone"],
    ...stations.map((it) => [sourceOf(it), format.stationName(it.name)]),
    ["typed", "Typed"],
  ];
  /** @returns {Place | string} */
  const here = (/** @type {string} */ source) => {
    if (source === "phone") return phone.fix && Number(phone.ageS) <= CURRENT_S ? phone.fix : phone.excuse;
    const station = state.located.find((it) => sourceOf(it) === source);
    return station?.location ?? "That station's position is not known now.";
  };
  const last = recall("bearing", { north: "", source: "" });
  // A station that stands still may be far from the phone, so it is never taken unasked.
  const usual = isSecureContext ? "phone" : own.is_mobile ? sourceOf(own) : "typed";
  const source = sources.some(([value]) => value === last.source) ? last.source : usual;
  const [typed, found] = [placeField("Where you stand"), html("div", { class: "reading" })];
  const norths = [
    ["magnetic", "Magnetic"],
    ["true", "True"],
  ];
  const sigmas = [
    ["5", "Sharp ±5°"],
    ["10", "Usual ±10°"],
    ["25", "Vague ±25°"],
  ];
  const north = magnetic_deg == null ? last.north : "magnetic";
  const fields = [
    field("Degrees towards the beacon", "bearing", {
      inputmode: "decimal",
      autofocus: "",
      value: magnetic_deg,
    }),
    choice("From which north? A compass gives magnetic.", "north", norths, north),
    choice("Where was it taken?", "source", sources, source),
    found,
    typed,
    choice("How good is it?", "sigma", sigmas, "10"),
  ];
  const read = (/** @type {Record<string, string>} */ { bearing, north, source, place, sigma }) => {
    if (!(number(bearing) <= 360)) return "Give the bearing as a number from 0 to 360.";
    if (!north) return "Say whether the bearing is magnetic or true.";
    if (source === "typed" && !place) return "Type where you stand.";
    if (source !== "typed") {
      const fix = here(source);
      if (typeof fix === "string") return fix;
      place = format.degrees(fix);
    }
    remember("bearing", { north, source });
    const angles = { bearing_deg: number(bearing) % 360, sigma_deg: Number(sigma) };
    return /** @type {Draft} */ ({ kind: "bearing", place, north, ...angles });
  };
  openEntry("Bearing from here", beacon, actions, fields, read, (element) => {
    const source = String(new FormData(element).get("source"));
    const fix = here(source);
    typed.hidden = source !== "typed";
    element.toggleAttribute("data-wants-phone", source === "phone");
    const words = typeof fix === "string" ? fix : `From ${format.position(fix)}.`;
    show(found, typed.hidden && html("p", {}, words));
  });
}

/**
 * @param {Beacon} beacon
 * @param {Actions} actions
 */
export function positionForm(beacon, actions) {
  const [unit_km, symbol] = format.distanceUnit();
  const value = USUAL_RADIUS[format.units.distance];
  const fields = [
    placeField("The position, in degrees, minutes, MGRS or UTM"),
    field(`How far off it may be, in ${symbol}`, "radius", { inputmode: "decimal", value }),
  ];
  openEntry("Position from the rescue centre", beacon, actions, fields, ({ place, radius }) => {
    if (!place) return "Type the position.";
    if (!(number(radius) > 0)) return "Give how far off it may be, as a number.";
    return { kind: "position", place, radius_m: Math.round(1000 * unit_km * number(radius)) };
  });
}

/**
 * @param {Beacon} beacon
 * @param {Actions} actions
 */
export function noteForm(beacon, actions) {
  const attributes = { rows: 4, maxlength: 2000, autofocus: "" };
  const fields = [field("It goes to the team, and into the report.", "text", attributes, "textarea")];
  openEntry("Note", beacon, actions, fields, ({ text }) =>
    text ? { kind: "note", text } : "Write the note first.",
  );
}
