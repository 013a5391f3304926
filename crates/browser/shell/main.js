// Starts a station in this browser, then the station's own page on it, and the inputs above that.

import { why } from "./module.js";
import { notices } from "./notices.js";
import { showPanel } from "./panel.js";
import { standIn } from "./station.js";

const INSECURE =
  "This page did not come over HTTPS, so it has no microphone, dongle or position, and will not " +
  "work offline. Recordings and hex still decode. Open it by its https address.";

async function keepOffline() {
  if (!isSecureContext) return notices.set("site", INSECURE);
  try {
    const registration = await navigator.serviceWorker.register("offline.js");
    const { installing } = registration;
    installing?.addEventListener("statechange", () => {
      if (installing.state === "redundant" && !registration.active)
        notices.set("site", "This page will not work offline yet. Load it again with a connection.");
    });
  } catch (error) {
    if (!navigator.serviceWorker?.controller)
      notices.set("site", `This page will not work offline: ${why(error)}`);
  }
}

showPanel();
try {
  await standIn();
  await import("../../station/page/main.js");
} catch (error) {
  notices.set("station", `The receiver cannot start: ${why(error)}.`);
}
keepOffline();
