// The state of the receivers, of the broker, and of this page's own connection.

import { byId, facts, html, show } from "./dom.js";
import * as format from "./format.js";
import { noiseChart } from "./noise.js";
import { gps } from "./search.js";

/** A running receiver reports ten times a second. */
const SILENT_S = 5;
/** More than a strong burst now and then would clip. */
const HEAVY_CLIPPING = 0.01;
const LISTED_RANGES = 3;
const DEAFNESS = {
  constant: "Constant samples",
  noise: "Noise collapsed",
  clipping: "Lasting clipping",
  jamming: "Channel jammed",
};

/** `[level, words]`, where the level is a class name. */
function condition({ online, health, silent_s }) {
  if (!online) return ["bad", "Offline"];
  if (!health) return ["idle", "Starting"];
  if (health.finished) return ["idle", "Finished"];
  if (silent_s > SILENT_S) return ["bad", `No samples for ${format.duration(silent_s)}`];
  if (health.deafness.length) return ["bad", DEAFNESS[health.deafness[0].cause] ?? "Deaf"];
  if (health.load > 1) return ["warn", "Overloaded"];
  return health.clipping > HEAVY_CLIPPING ? ["warn", "Clipping"] : ["good", "Receiving"];
}

/** How old news is shown, whatever it said. */
const UNKNOWN = ["idle", "Unknown"];

const light = ([level, words]) => html("span", { class: `light ${level}` }, words);
const percent = (share) => `${(100 * share).toFixed(share < 0.1 && share > 0 ? 1 : 0)} %`;

/** `notices` are the page's own, and follow the station's problems. */
export function showHealth(state, notices) {
  const { status, isConnected } = state;
  const receiver = (station) => receiverBlock(station, isConnected ? condition(station) : UNKNOWN);
  const fix = gps(state);
  const [own, ...others] = status.stations;
  const online = others.filter((station) => station.online).length;
  const link = status.mqtt;
  byId("name").textContent = own.name ?? "";
  byId("clock").textContent = `${format.clock(status.time)} UTC`;
  show(
    byId("lights"),
    !isConnected
      ? light(["bad", "No connection"])
      : [
          own.health && light(condition(own)),
          status.problems.length > (own.health?.deafness.length ?? 0) &&
            light(["warn", format.count(status.problems.length, "problem")]),
          status.gps && light(fix?.isCurrent ? ["good", "GPS"] : ["bad", "No GPS fix"]),
          others.length > 0 &&
            light([
              online === others.length ? "good" : "warn",
              `${online} of ${others.length} online`,
            ]),
          link && light(link.connected ? ["good", "Broker"] : ["bad", "Broker down"]),
        ],
  );
  const stale = `The station does not answer. This is how things stood at ${format.moment(status.time)} UTC.`;
  show(
    byId("problems"),
    (isConnected ? status.problems : [stale]).map((problem) => html("p", {}, problem)),
    notices,
  );
  show(
    byId("health"),
    own.health && receiver(own),
    own.health && noiseChart(state.noise, own.health.position_s),
    status.gps && whereabouts(fix),
    others.map(receiver),
    !own.health && !others.length && html("p", { class: "empty" }, "No receiver is reporting."),
    link && broker(link, isConnected),
  );
}

function block(name, state, note, pairs) {
  return html(
    "div",
    { class: "receiver" },
    html("div", { class: "row" }, html("strong", {}, name), light(state)),
    note && html("p", { title: note }, note),
    facts(pairs),
  );
}

function receiverBlock(station, state) {
  const { health } = station;
  const noise = health?.noise_dbfs_per_hz?.toFixed(0).concat(" dBFS/Hz");
  return block(
    format.stationName(station.name),
    state,
    health?.source,
    !health
      ? []
      : [
          ["Run time", format.duration(health.position_s)],
          ["Noise", health.is_constant ? "none" : noise],
          ["Load", percent(health.load)],
          ["Clipping", percent(health.clipping)],
          ["Lost", health.lost_s ? `${health.lost_s.toFixed(1)} s` : null],
          ["Deep search", health.deep_search_shed ? "resting" : null],
          ["Jammed", frequencies(health.jammed_hz)],
          ["Work skipped at", frequencies(health.skipped_hz)],
        ],
  );
}

/** The first few ranges, to the kilohertz. A stream without a centre gives offsets. */
function frequencies(ranges) {
  const words = ({ start, end }) => {
    const [low, high] = [Math.floor(start / 1e3), Math.ceil(end / 1e3)];
    if (Math.abs(low) < 1e3) return `${low} to ${high} kHz`;
    return `${(low / 1e3).toFixed(3)} to ${(high / 1e3).toFixed(3)} MHz`;
  };
  const more = ranges.length > LISTED_RANGES ? ` and ${ranges.length - LISTED_RANGES} more` : "";
  return ranges.length ? ranges.slice(0, LISTED_RANGES).map(words).join(", ") + more : null;
}

function whereabouts(fix) {
  const when = fix && (fix.isCurrent ? "Here" : `Was here ${format.duration(fix.age_s)} ago`);
  const state = fix?.isCurrent ? ["good", "Fix"] : ["bad", "No fix"];
  return block("GPS", state, null, fix ? [[when, format.position(fix)]] : []);
}

function broker(link, isKnown) {
  const state = link.connected ? ["good", "Connected"] : ["bad", "Down"];
  return block("Broker", isKnown ? state : UNKNOWN, link.broker, [
    ["Waiting", link.waiting || null],
    ["Malformed", link.malformed || null],
    ["Oversized", link.oversized || null],
  ]);
}
