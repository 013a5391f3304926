// The strip that tells of homers, and the meter that it opens.

import { unheard } from "./choice.js";
import { Compass } from "./compass.js";
import { byId, hexId, html, show } from "./dom.js";
import * as format from "./format.js";
import { bearingForm, enter } from "./forms.js";
import { Loudspeaker } from "./homer-sound.js";
import { Peak } from "./peak.js";
import { CURRENT_S } from "./phone.js";
import { button, openSheet, redrawSheet } from "./sheet.js";
import { TIMEOUT_MS, canWrite } from "./team.js";

/** @import { Actions, HomerInterval, HomerLevel, State } from "./types.js" */

const { HOMER } = format;
/** As the station has it: a homer that lasts this long is no test. */
const LASTING_S = 30;
/** The bar holds the lobes of a beam. */
const SPAN_DB = 30;
/** Several intervals have failed to come. */
const STALE_MS = 700;
/** As long as the station remembers one. */
const HOMER_MEMORY_MS = 60000;
/** A hand-held beam, and a phone's compass beside it. */
const SIGMA_DEG = 15;

const [compass, loudspeaker, peak] = [new Compass(), new Loudspeaker(), new Peak()];

/** @type {{ interval: HomerInterval, at: number } | null} */
let latest = null;
let sweptAt = -Infinity;
let isFollowing = false;

/**
 * What the alarm sounds for.
 * @param {State} state
 */
export const homerCalls = ({ status: { homer } }) =>
  homer?.alerts ? homer.heard.filter((it) => it.heard_s >= LASTING_S).map((it) => it.event) : [];

/**
 * @param {HomerLevel} level
 * @param {string} now
 */
function describe({ frequency_hz, cn0_dbhz, station, time }, now) {
  const parts = [
    frequency_hz && `${(frequency_hz / 1e6).toFixed(4)} MHz`,
    cn0_dbhz != null && `${Math.round(cn0_dbhz)} dB-Hz`,
    station && `at ${station}`,
    format.age(time, now),
  ];
  return parts.filter(Boolean).join(", ");
}

/**
 * @param {State} state
 * @param {Actions} actions
 */
export function showHomers(state, actions) {
  const { homer } = state.status;
  const [last] = homer?.heard ?? [];
  const away = homer?.away_share && `Away from 406 MHz ${Math.round(100 * homer.away_share)} % of the time.`;
  const words = [last ? `Homer: ${describe(last, state.now)}.` : "No homer is heard.", away];
  byId("homers").className = homerCalls(state).length ? "is-alarm" : last ? "is-heard" : "";
  show(
    byId("homers"),
    homer && [
      html("span", {}, words.filter(Boolean).join(" ")),
      button("homer", homer.is_live ? "Meter" : "More", () => openMeter(state, actions)),
    ],
  );
}

/** A bearing goes to the beacon that is on, if one is chosen. */
const beaconOf = (/** @type {State} */ { chosen }) =>
  chosen && format.isOn(chosen) && !format.isUnread(chosen) ? chosen : unheard(HOMER);

/**
 * @param {State} state
 * @param {Actions} actions
 */
function openMeter(state, actions) {
  compass.start();
  const isLive = state.status.homer?.is_live;
  openSheet("Homer", () => [isLive && [meter(), controls(state, actions)], about(state, actions)]);
  actions.redraw();
  if (isLive) follow();
}

/** Asks for each interval as soon as the last has come, for as long as the meter shows. */
async function follow() {
  if (isFollowing) return;
  isFollowing = true;
  for (let count = 0; byId("meter"); redrawSheet()) {
    try {
      const path = `page/homer?after=${count}&sound=${loudspeaker.mode === "sound"}`;
      const answer = await (await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) })).json();
      // What came before the meter was opened is of no use for a beam.
      if (count) answer.intervals.forEach(take);
      count = answer.count;
    } catch (error) {
      console.warn(error);
      await new Promise((resolve) => setTimeout(resolve, STALE_MS));
    }
  }
  loudspeaker.choose("off");
  isFollowing = false;
}

/** @param {HomerInterval} interval */
function take(interval) {
  const at = performance.now();
  const hadHomer = at - sweptAt < HOMER_MEMORY_MS;
  if (interval.readings[0]?.sweep) {
    if (!hadHomer) peak.forget();
    sweptAt = at;
  }
  // When a homer sinks into a beam's null, some carrier must not take its place as the peak.
  if (hadHomer) interval.readings = interval.readings.filter((it) => it.sweep);
  latest = { interval, at };
  const level_db = interval.readings[0]?.level_dbfs ?? null;
  peak.add(level_db, compass.degrees, latest.at);
  loudspeaker.play(level_db, interval.sound);
}

function meter() {
  const isFresh = latest && performance.now() - latest.at < STALE_MS;
  const interval = isFresh ? latest?.interval : undefined;
  const [reading, peak_db] = [interval?.readings[0], peak.level_db(performance.now())];
  const level_db = reading?.level_dbfs ?? null;
  const top_db = 5 * Math.ceil((peak_db ?? 0) / 5);
  const bar = (/** @type {number | null} */ db) =>
    html("progress", { max: SPAN_DB, value: db == null ? 0 : db - top_db + SPAN_DB });
  const decibels = (/** @type {number | null} */ db) => db?.toFixed(0).replace("-", "−") ?? "–";
  const isAway = latest?.interval.leaves_in_s != null;
  const what = () => {
    if (!interval) return isAway || !latest ? "The radio is on 406 MHz, or has no samples." : "No samples come.";
    if (interval.clips) return "The radio is overloaded. Remove the antenna, or shield it.";
    if (!reading) return "Nothing is heard.";
    return reading.sweep ? "A homer." : "A carrier with no sweep: perhaps not a beacon.";
  };
  const homers = interval?.readings.filter((it) => it.sweep).length ?? 0;
  const notes = [
    what(),
    homers > 1 && `This is the strongest of ${homers}.`,
    Number(interval?.gain_cut_db) > 0 && `The gain is down by ${decibels(Number(interval?.gain_cut_db))} dB.`,
    interval && isAway && `Back to 406 MHz in ${Math.ceil(Number(interval.leaves_in_s))} s.`,
  ];
  return html(
    "div",
    { id: "meter", "data-wants-phone": "" },
    html("p", { class: "level" }, html("b", {}, decibels(level_db)), " dB"),
    bar(level_db),
    html("p", { class: "peak" }, `Peak ${decibels(peak_db)} dB`, bar(peak_db)),
    html("p", { class: "what" }, notes.filter(Boolean).join(" ")),
  );
}

/**
 * @param {State} state
 * @param {Actions} actions
 */
function controls(state, actions) {
  const mode = (/** @type {Loudspeaker["mode"]} */ name, /** @type {string} */ words) =>
    button(`mode ${name}`, words, () => loudspeaker.choose(name), {
      class: loudspeaker.mode === name ? "large chief" : "large",
    });
  const degrees = peak.bearing_deg(performance.now());
  // The buttons stay as they are from one redraw to the next, so that no tap is lost.
  const send = () => {
    const [beacon, bearing_deg] = [beaconOf(state), peak.bearing_deg(performance.now())];
    const [{ phone }, [own]] = [actions, state.status.stations];
    const byStation = own.is_mobile && state.located.includes(own) ? own.location : null;
    const here = phone.fix && Number(phone.ageS) <= CURRENT_S ? phone.fix : byStation;
    // The peak of a mere carrier is not sent unseen.
    const isHomer = performance.now() - sweptAt < HOMER_MEMORY_MS;
    if (bearing_deg == null || !here || !isHomer) return bearingForm(beacon, state, actions, bearing_deg);
    const angles = { bearing_deg, north: "magnetic", sigma_deg: SIGMA_DEG };
    enter(beacon, { kind: "bearing", place: format.degrees(here), ...angles }, actions);
  };
  const advice = () => {
    if (compass.degrees == null) return "This phone gives no compass, so read the bearing from yours.";
    if (degrees == null) return "Hold the phone flat, with its top along the beam, and turn right round.";
    return `The peak is at ${degrees}° magnetic.`;
  };
  return [
    html("div", { class: "buttons" }, mode("off", "Quiet"), mode("tone", "Tone"), mode("sound", "Its sound")),
    canWrite(state) && [
      button("peak", "Enter the peak as a bearing", send),
      html("p", { class: "reading" }, advice()),
    ],
  ];
}

/**
 * @param {State} state
 * @param {Actions} actions
 */
function about(state, actions) {
  const { key, hex_id, homer } = beaconOf(state);
  const heard = state.status.homer?.heard ?? [];
  return [
    key === HOMER
      ? button("homer search", "Show the search for the homer alone", () => actions.choose(HOMER))
      : html("p", { class: "about" }, "It may belong to ", hexId(hex_id), ". ", homer?.evidence.join(" ")),
    heard.map((level) => html("p", { class: "about" }, describe(level, state.now))),
  ];
}
