// Polls the station, keeps the page's state, and hands it to each panel.

import { showAlarms } from "./alarms.js";
import { showBeacons } from "./beacons.js";
import { asId, chosenBeacon } from "./choice.js";
import { takeUnits, watchControls } from "./controls.js";
import { MAX_BURSTS, showDetail } from "./detail.js";
import { byId, html, show } from "./dom.js";
import * as format from "./format.js";
import { course } from "./geodesy.js";
import { showHealth } from "./health.js";
import { homerCalls, showHomers } from "./homer.js";
import { showHoming } from "./homing.js";
import { call, needsAnswer } from "./incident.js";
import { keyNotice, openTeam, showLock } from "./joining.js";
import { outboxNotices } from "./log.js";
import { BeaconMap } from "./map.js";
import { caughtUp, send } from "./outbox.js";
import { CURRENT_S, Phone } from "./phone.js";
import { recall, remember } from "./saved.js";
import { extend, gps, notePhone, search } from "./search.js";
import { redrawSheet } from "./sheet.js";
import { showSky } from "./sky.js";
import { Sound } from "./sound.js";
import { settle } from "./taps.js";
import { target } from "./target.js";
import { TIMEOUT_MS, join, offer, rejoin } from "./team.js";
import { withUnread } from "./unread.js";
import { Waterfall } from "./waterfall.js";

const POLL_MS = 1000;
/** Beacons grow old without any news, so the list is loaded at least this often. */
const AGEING_MS = 30000;
/** So many bursts are listed at first. */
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
  hasAsked: false,
  /** The station wants the team's key before it shows anything. */
  isLocked: false,
  listing: null,
  query: { text: "", limit: LISTED },
  /** The kinds that the list is kept to, if any. */
  only: new Set(),
  /** The key that the reader has picked, if any. */
  picked: "",
  /** The beacon in detail. */
  chosen: null,
  isHoming: false,
  bursts: { key: null, all: [], limit: BURSTS },
  burstLimit: BURSTS,
  levels: { key: null, all: [] },
  /** The team's log and probable area. */
  search: { key: null },
  /** The stations whose place is known now. */
  located: [],
  /** The station whose signal the reader has asked for, and the one that is shown. */
  following: recall("following", { name: "" }).name,
  followed: undefined,
  burstTime: null,
  /** Which of that burst's records is shown. */
  reception: 0,
  sky: null,
  noise: null,
  trail: [],
  phoneTrail: [],
};

const phone = new Phone();

const actions = {
  phone,
  choose(key) {
    // A sheet has its own step in the history, which this takes over.
    const isNewStep = !history.state?.isSheet && key !== state.picked;
    history[isNewStep ? "pushState" : "replaceState"](null, "", address(key, state.isHoming));
    if (byId("sheet").open) settle();
    byId("sheet").close();
    readAddress();
    byId("detail").scrollIntoView({ block: "start", behavior: "smooth" });
  },
  chooseBurst: (burstTime) => actions.chooseReception(burstTime, 0),
  chooseReception: (burstTime, reception) =>
    change({ burstTime, reception, picked: state.chosen.key }),
  listBursts: () => change({ burstLimit: MAX_BURSTS }),
  follow(name) {
    remember("following", { name });
    change({ following: name });
  },
  toggle(kind) {
    if (!state.only.delete(kind)) state.only.add(kind);
    change({});
  },
  search: (text, max_age_s) =>
    change({ query: { text, limit: LISTED, ...(max_age_s && { max_age_s }) } }),
  listMore: () => change({ query: { ...state.query, limit: state.query.limit + LISTED } }),
  redraw: render,
  refresh: () => change({}),
};

// A slip of the finger on the map must not change a search's target.
const map = new BeaconMap((key) => state.isHoming || actions.choose(key));
const waterfall = new Waterfall(actions.choose);
const sound = new Sound();

/** What each list was loaded for, so that it is loaded again only after a change. */
const loaded = { beacons: null, bursts: null, search: null, noise: null };
/** Cuts short the wait for the next poll. */
let hurry = () => {};
let searching = null;

function change(changes) {
  Object.assign(state, changes);
  render();
  hurry();
}

const address = (key, isHoming) => `#${key}${isHoming ? "/homing" : ""}`;

/** The address is `#KEY` or `#KEY/homing`, so that it outlasts a reload, and Back works. */
function readAddress() {
  // The team's key must not stay where it could be passed on with a link.
  if (location.hash.startsWith("#key=")) {
    offer(location.hash);
    history.replaceState(null, "", location.pathname);
  }
  const [key, view] = location.hash.slice(1).replace("%40", "@").split("/");
  const picked = asId(key.replaceAll("%20", "")) ?? key.toUpperCase();
  change({ picked, isHoming: view === "homing", burstTime: null, reception: 0, burstLimit: BURSTS });
  if (key || view) map.follow("chosen");
}

function render() {
  showLock(state.isLocked, actions);
  if (!state.listing) {
    const isLost = !state.isLocked && !state.isConnected && state.hasAsked;
    const lost = isLost && html("p", {}, "The station does not answer.");
    return show(byId("problems"), lost, keyNotice(actions), outboxNotices(actions));
  }
  const { status, isHoming } = state;
  const waited_s = Math.max(Date.now() - state.statusAt, 0) / 1000;
  state.now = new Date(Date.parse(status.time) + 1000 * waited_s).toISOString();
  takeUnits(status);
  const isLost = !gps(state)?.isCurrent;
  // The place of a station that moves grows old between reports.
  const isOld = (station) => (station === status.stations[0] ? isLost : waited_s > CURRENT_S);
  const stations = status.stations.filter((it) => it.location && !(it.is_mobile && isOld(it)));
  state.located = stations;
  const chosen = (state.chosen = chosenBeacon(state));
  if (chosen?.key === state.search.key) Object.assign(chosen, state.search);
  const listed = state.listing.beacons.map((it) => (it.key === chosen?.key ? chosen : it));
  const beacons = [...new Set([chosen, ...listed])].filter(Boolean);
  for (const beacon of beacons) {
    const to = target(beacon);
    const from = ({ name, location }) => ({ station: name, ...course(location, to) });
    beacon.courses = to ? stations.map(from) : [];
  }
  redrawSheet();
  phone.locate((isHoming && isLost) || Boolean(document.querySelector("[data-wants-phone]")));
  phone.keepAwake(isHoming || Boolean(byId("meter")));
  notePhone(state.phoneTrail, phone, state.now);
  const way = search(state, phone);
  state.followed = way.followed?.name;
  sound.watch([...state.listing.emergencies.filter(needsAnswer).map(call), ...homerCalls(state)]);
  document.body.classList.toggle("homing", isHoming);
  byId("view").textContent = isHoming ? "All beacons" : "Home in";
  byId("view").href = address(chosen?.key ?? state.picked, !isHoming);
  showHealth(state, [keyNotice(actions), outboxNotices(actions)]);
  showAlarms(state, actions);
  showHomers(state, actions);
  showBeacons(state, listed, actions);
  if (isHoming) showHoming(state, way, actions);
  else showDetail(state, actions);
  showSky(state.sky);
  map.show({ beacons, chosen, stations, status, isHoming, search: way });
}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`, { cause: response.status });
  return response.json();
}

async function loadBeacons() {
  const { started, revision } = state.status;
  const { picked, only } = state;
  const hidden = new Set(only.size ? format.kinds.filter((kind) => !only.has(kind)) : ["muted"]);
  const query = new URLSearchParams({ ...state.query, picked, hide: [...hidden] });
  const version = [started, revision, query, Math.floor(Date.now() / AGEING_MS)].join();
  if (version === loaded.beacons) return;
  const asked = { ...state, hidden };
  const [read, unread] = await Promise.all([get(`page/beacons?${query}`), get("api/unread")]);
  const [before, listing] = [state.listing, withUnread(read, unread, asked)];
  [state.listing, loaded.beacons] = [{ ...listing, asked: picked }, version];
  state.now ??= state.status.time;
  const chosen = chosenBeacon(state);
  if (state.isHoming && chosen) {
    // Whatever is heard next, a search keeps to its beacon.
    if (!state.picked) {
      history.replaceState(history.state, "", address(chosen.key, true));
      readAddress();
    }
  } else if (listing.ticks > before?.ticks) sound.tick();
  // An emergency matters more than a view that takes in every beacon.
  const isNew = (beacon) => !before?.emergencies.map(call).includes(call(beacon));
  if (!state.picked && listing.emergencies.some(isNew)) map.follow("chosen");
}

async function loadBursts(beacon) {
  const { key, bursts } = beacon;
  const [{ started, revision }, limit] = [state.status, state.burstLimit];
  const version = [key, state.isHoming, started, revision, limit].join();
  const isUnheard = format.isUnheard(beacon);
  if (version === loaded.bursts || (isUnheard && !beacon.has_matches)) return;
  const list = format.isStored(beacon) ? "stored" : "bursts";
  const path = `api/${format.isUnread(beacon) ? "unread" : "beacons"}/${key}`;
  if (!state.isHoming && !format.isUnread(beacon) && !isUnheard)
    state.bursts = { key, limit, all: await get(`${path}/${list}?limit=${limit}`) };
  const [before, all] = [state.levels, await get(`${path}/levels`)];
  [state.levels, loaded.bursts] = [{ key, all, bursts }, version];
  if (!state.isHoming || before.key !== key) return;
  // The pitch is that of the station that is followed, whichever was heard last.
  const own = (levels) => levels.findLast(({ station }) => station === state.followed);
  const last = own(all);
  if (last ? last.time !== own(before.all)?.time : bursts > before.bursts)
    sound.tick(last?.clipped ? Infinity : (last?.cn0_dbhz ?? undefined));
}

async function loadSearch(beacon) {
  const key = beacon?.key;
  const version = [key, state.status.started, state.status.revision].join();
  const isKnown = format.isUnheard(beacon) ? asId(key) || key === format.HOMER : key && !format.isUnread(beacon);
  if (version === loaded.search || !isKnown) return;
  const found = await get(`api/beacons/${key}/search`).catch((error) => {
    // What only looks like an ID has no log.
    if (![400, 404, 422].includes(error.cause)) throw error;
  });
  [state.search, loaded.search] = [{ ...found, key }, version];
  render();
}

/** An area can take seconds to work out, and neither the alarm nor the GPS may wait for it. */
function startSearch(beacon, askedAt) {
  searching ??= loadSearch(beacon)
    .then(() => caughtUp(askedAt), console.warn)
    .finally(() => (searching = null));
}

/** Its last span changes all the time, but a day of them is not worth loading every second. */
async function loadNoise({ started, stations: [{ health }] }) {
  const step_s = Math.min(state.noise?.span_s ?? 1, AGEING_MS / 1000);
  const version = [started, Math.floor(health.position_s / step_s)].join();
  if (version !== loaded.noise) [state.noise, loaded.noise] = [await get("page/noise"), version];
}

async function load() {
  await join();
  const askedAt = performance.now();
  const status = await get("api/status");
  if (state.status && status.started !== state.status.started) {
    waterfall.clear();
    rejoin();
    Object.assign(state, { noise: null, trail: [] });
  }
  Object.assign(state, { status, statusAt: Date.now(), isLocked: false });
  await loadBeacons();
  const chosen = chosenBeacon(state);
  startSearch(chosen, askedAt);
  if (chosen) await loadBursts({ ...chosen, ...(chosen.key === state.search.key && state.search) });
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
  send();
  try {
    await load();
    state.isConnected = true;
  } catch (error) {
    console.warn(error);
    if (state.isConnected) sound.lost();
    state.isConnected = false;
    waterfall.clear();
    if (error.cause === 401) {
      Object.assign(state, { isLocked: true, listing: null });
      loaded.beacons = null;
      sound.watch([]);
      rejoin();
    }
  }
  state.hasAsked = true;
  clearInterval(ageing);
  Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, POLL_MS))]).then(poll);
  render();
}

watchControls(actions);
byId("team").onclick = () => state.listing && openTeam(state, actions);
addEventListener("hashchange", readAddress);
readAddress();
poll();
