// Polls the station, keeps the page's state, and hands it to each panel.

import { MAX_STORED, isEmergency, listed, showBeacons } from "./beacons.js";
import { showDetail } from "./detail.js";
import { byId } from "./dom.js";
import * as format from "./format.js";
import { showHealth } from "./health.js";
import { BeaconMap } from "./map.js";
import { showSky } from "./sky.js";
import { Waterfall } from "./waterfall.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 15000;
const BURSTS = 100;

const state = {
  status: null,
  isConnected: false,
  beacons: [],
  /** The kinds that are filtered out. */
  hidden: new Set(),
  /** The ID of the beacon in detail. Until the reader picks one, it is the first in the list. */
  chosen: null,
  picked: location.hash.slice(1).toUpperCase(),
  bursts: [],
  burstTime: null,
  /** Which of that burst's records is shown. */
  reception: 0,
  sky: null,
};

const actions = {
  choose(id) {
    change({ picked: id, burstTime: null, reception: 0 });
    history.replaceState(null, "", `#${id}`);
    map.follow("chosen");
    byId("detail").scrollIntoView({ block: "nearest", behavior: "smooth" });
    // If this fails, the next poll tries again and says so.
    loadBursts().then(render, () => {});
  },
  chooseBurst: (burstTime) => change({ burstTime, reception: 0, picked: state.chosen }),
  chooseReception: (burstTime, reception) => change({ burstTime, reception, picked: state.chosen }),
  toggle(kind) {
    if (!state.hidden.delete(kind)) state.hidden.add(kind);
    render();
  },
};

const map = new BeaconMap(actions.choose);
const waterfall = new Waterfall(actions.choose);

/** What each list was loaded for, so that it is loaded again only after a change. */
const loaded = { beacons: null, bursts: null };

function change(changes) {
  Object.assign(state, changes);
  render();
}

function chosenBeacon() {
  return state.beacons.find((beacon) => beacon.hex_id === state.picked) ?? listed(state)[0];
}

function render() {
  if (!state.status) return;
  const chosen = chosenBeacon();
  state.chosen = chosen?.hex_id;
  showHealth(state);
  showBeacons(state, actions);
  showDetail(state, actions);
  showSky(state.sky);
  map.show({
    beacons: listed(state),
    chosen,
    stations: state.status.stations,
    tiles: state.status.tiles,
  });
}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

async function loadBeacons() {
  const { started, revision, stations } = state.status;
  const version = JSON.stringify([
    started,
    revision,
    stations.map(({ name, location }) => [name, location]),
  ]);
  if (version === loaded.beacons) return;
  const emergencies = () =>
    state.beacons.filter((beacon) => isEmergency(beacon, state.status)).map(({ hex_id }) => hex_id);
  const before = emergencies();
  state.beacons = await get(
    `api/beacons?max_stored=${MAX_STORED}&keep=${encodeURIComponent(state.picked)}`,
  );
  loaded.beacons = version;
  // An emergency matters more than a view that takes in every beacon.
  if (!state.picked && emergencies().some((id) => !before.includes(id))) map.follow("chosen");
}

async function loadBursts() {
  const beacon = chosenBeacon();
  const id = beacon?.hex_id;
  const version = `${id} ${loaded.beacons}`;
  if (!id || version === loaded.bursts) return;
  const list = format.isStored(beacon) ? "stored" : "bursts";
  state.bursts = await get(`api/beacons/${id}/${list}?limit=${BURSTS}`);
  loaded.bursts = version;
}

async function poll() {
  try {
    const status = await get("api/status");
    if (status.started !== state.status?.started) waterfall.clear();
    state.status = status;
    await loadBeacons();
    await loadBursts();
    state.sky = status.has_orbits ? await get("api/satellites") : null;
    if (status.stations[0].health && !document.hidden) {
      waterfall.add(await get(`page/waterfall?from=${waterfall.nextRow}`));
    }
    state.isConnected = true;
  } catch (error) {
    console.warn(error);
    state.isConnected = false;
  }
  setTimeout(poll, POLL_MS);
  render();
}

if (state.picked) map.follow("chosen");
poll();
