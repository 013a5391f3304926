// Polls the station, keeps the page's state, and hands it to each panel.

import { showBeacons } from "./beacons.js";
import { takeUnits, watchControls } from "./controls.js";
import { showDetail } from "./detail.js";
import { byId } from "./dom.js";
import * as format from "./format.js";
import { course } from "./geodesy.js";
import { showHealth } from "./health.js";
import { showHoming } from "./homing.js";
import { BeaconMap } from "./map.js";
import { CURRENT_S, Phone } from "./phone.js";
import { extend, gps, notePhone, search } from "./search.js";
import { showSky } from "./sky.js";
import { Sound } from "./sound.js";
import { withUnread } from "./unread.js";
import { Waterfall } from "./waterfall.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 15000;
/** Beacons grow old without any news, so the list is loaded at least this often. */
const AGEING_MS = 30000;
const BURSTS = 100;
/** So many beacons are listed at first, and so many more on request. */
const LISTED = 50;

const state = {
  status: null,
  /** When that came, by this browser's clock. */
  statusAt: 0,
  /** The station's clock, which runs on while it does not answer. */
  now: null,
  isConnected: false,
  listing: null,
  query: { text: "", limit: LISTED },
  /** The kinds that are filtered out. */
  hidden: new Set(["muted"]),
  /** The ID that the reader has picked, if any. */
  picked: "",
  /** The beacon in detail. */
  chosen: null,
  isHoming: false,
  bursts: [],
  levels: { id: null, all: [] },
  burstTime: null,
  /** Which of that burst's records is shown. */
  reception: 0,
  sky: null,
  noise: null,
  trail: [],
  phoneTrail: [],
};

const actions = {
  choose(id) {
    history.replaceState(null, "", `#${id}${state.isHoming ? "/homing" : ""}`);
    readAddress();
    byId("detail").scrollIntoView({ block: "start", behavior: "smooth" });
  },
  chooseBurst: (burstTime) => actions.chooseReception(burstTime, 0),
  chooseReception: (burstTime, reception) =>
    change({ burstTime, reception, picked: state.chosen.hex_id }),
  toggle(kind) {
    if (!state.hidden.delete(kind)) state.hidden.add(kind);
    change({});
  },
  search: (text, max_age_s) =>
    change({ query: { text, limit: LISTED, ...(max_age_s && { max_age_s }) } }),
  listMore: () => change({ query: { ...state.query, limit: state.query.limit + LISTED } }),
  redraw: render,
};

const map = new BeaconMap(actions.choose);
const waterfall = new Waterfall(actions.choose);
const phone = new Phone();
const sound = new Sound();

/** What each list was loaded for, so that it is loaded again only after a change. */
const loaded = { beacons: null, bursts: null, noise: null };
/** Cuts short the wait for the next poll. */
let hurry = () => {};

function change(changes) {
  Object.assign(state, changes);
  render();
  hurry();
}

/** The address is `#ID` or `#ID/homing`, so that it outlasts a reload, and Back works. */
function readAddress() {
  const [id, view] = location.hash.slice(1).split("/");
  change({ picked: id.toUpperCase(), isHoming: view === "homing", burstTime: null, reception: 0 });
  if (id || view) map.follow("chosen");
}

/** Until the reader picks one, it is the first in the list; but one that is on is not swapped. */
function chosenBeacon() {
  const { beacons, emergencies, picked } = state.listing;
  const find = (id, all) => all.find((beacon) => beacon?.hex_id === id);
  const [first, before] = [beacons[0], find(state.chosen?.hex_id, beacons)];
  const stays = before?.standing === first?.standing && format.isOn(before);
  return find(state.picked, [picked, ...emergencies, ...beacons]) ?? (stays ? before : first);
}

function render() {
  if (!state.listing) return;
  const { status, isHoming } = state;
  const waited_s = Math.max(Date.now() - state.statusAt, 0) / 1000;
  state.now = new Date(Date.parse(status.time) + 1000 * waited_s).toISOString();
  takeUnits(status);
  const isLost = !gps(state)?.isCurrent;
  // The place of a station that moves grows old between reports.
  const isOld = (station) => (station === status.stations[0] ? isLost : waited_s > CURRENT_S);
  const stations = status.stations.filter((it) => it.location && !(it.is_mobile && isOld(it)));
  const chosen = (state.chosen = chosenBeacon());
  const others = state.listing.beacons.filter((beacon) => beacon.hex_id !== chosen?.hex_id);
  const beacons = [chosen, ...others].filter(Boolean);
  for (const beacon of new Set([...beacons, ...state.listing.beacons])) {
    const from = ({ name, location }) => ({ station: name, ...course(location, beacon.position) });
    beacon.courses = beacon.position ? stations.map(from) : [];
  }
  phone.locate(isHoming && isLost);
  phone.keepAwake(isHoming);
  notePhone(state.phoneTrail, phone, state.now);
  const way = search(state, phone);
  document.body.classList.toggle("homing", isHoming);
  byId("view").textContent = isHoming ? "All beacons" : "Home in";
  byId("view").href = `#${chosen?.hex_id ?? ""}${isHoming ? "" : "/homing"}`;
  showHealth(state);
  showBeacons(state, actions);
  if (isHoming) showHoming(state, way, phone);
  else showDetail(state, actions);
  showSky(state.sky);
  map.show({ beacons, chosen, stations, status, isHoming, search: way });
}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

async function loadBeacons() {
  const { started, revision } = state.status;
  const { picked, hidden } = state;
  const query = new URLSearchParams({ ...state.query, picked, hide: [...hidden] });
  const version = [started, revision, query, Math.floor(Date.now() / AGEING_MS)].join();
  if (version === loaded.beacons) return;
  const asked = { ...state, hidden: new Set(hidden) };
  const [read, unread] = await Promise.all([get(`page/beacons?${query}`), get("api/unread")]);
  const [before, listing] = [state.listing, withUnread(read, unread, asked)];
  [state.listing, loaded.beacons] = [listing, version];
  const chosen = chosenBeacon();
  sound.watch(listing.emergencies);
  if (state.isHoming && chosen) {
    // Whatever is heard next, a search keeps to its beacon.
    if (!state.picked) actions.choose(chosen.hex_id);
  } else if (listing.ticks > before?.ticks) sound.tick();
  // An emergency matters more than a view that takes in every beacon.
  if (!state.picked && listing.emergency_count > (before?.emergency_count ?? 0))
    map.follow("chosen");
}

async function loadBursts() {
  const beacon = chosenBeacon();
  const { hex_id: id, bursts, stored, heard_by } = beacon ?? {};
  // Further copies of a burst change nothing in the summary.
  const copies = beacon?.downlinks.length && state.status.revision;
  const version = JSON.stringify([id, state.isHoming, bursts, stored, heard_by, copies]);
  if (!id || version === loaded.bursts) return;
  const list = format.isStored(beacon) ? "stored" : "bursts";
  const path = `api/${format.isUnread(beacon) ? "unread" : "beacons"}/${id}`;
  if (!state.isHoming && !format.isUnread(beacon))
    state.bursts = await get(`${path}/${list}?limit=${BURSTS}`);
  const [before, all] = [state.levels, await get(`${path}/levels`)];
  [state.levels, loaded.bursts] = [{ id, all, bursts }, version];
  if (state.isHoming && before.id === id && bursts > before.bursts)
    sound.tick(all.at(-1)?.clipped ? Infinity : (all.at(-1)?.cn0_dbhz ?? undefined));
}

/** Its last span changes all the time, but a day of them is not worth loading every second. */
async function loadNoise({ started, stations: [{ health }] }) {
  const step_s = Math.min(state.noise?.span_s ?? 1, AGEING_MS / 1000);
  const version = [started, Math.floor(health.position_s / step_s)].join();
  if (version !== loaded.noise) [state.noise, loaded.noise] = [await get("page/noise"), version];
}

async function load() {
  const status = await get("api/status");
  if (status.started !== state.status?.started) waterfall.clear();
  Object.assign(state, { status, statusAt: Date.now() });
  await loadBeacons();
  await loadBursts();
  // The station's clock has been set back.
  if (Date.parse(state.trail.at(-1)?.time) > Date.parse(status.time)) state.trail = [];
  const after = state.trail.length ? `?after=${state.trail.at(-1).time}` : "";
  if (status.gps) extend(state.trail, await get(`page/trail${after}`));
  if (state.isHoming) return;
  state.sky = status.has_orbits ? await get("api/satellites") : null;
  if (!status.stations[0].health || document.hidden) return;
  waterfall.add(await get(`page/waterfall?from=${waterfall.nextRow}`));
  await loadNoise(status);
}

async function poll() {
  const hurried = new Promise((resolve) => (hurry = resolve));
  // A request may hang, and meanwhile the position grows old.
  const ageing = setInterval(render, POLL_MS);
  try {
    await load();
    state.isConnected = true;
  } catch (error) {
    console.warn(error);
    if (state.isConnected) sound.lost();
    state.isConnected = false;
  }
  clearInterval(ageing);
  Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, POLL_MS))]).then(poll);
  render();
}

watchControls(actions);
addEventListener("hashchange", readAddress);
readAddress();
poll();
