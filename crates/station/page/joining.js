// Joining the team, bringing others in, and what a locked page shows.

import { byId, html, show, svg } from "./dom.js";
import { askName, field, form } from "./forms.js";
import { button, closeSheet, openSheet } from "./sheet.js";
import { bearer, join, offer, team } from "./team.js";

/** @import { Actions, State } from "./types.js" */

/** The blank border that a scanner needs, in modules. */
const QUIET = 4;
const HOW = "Scan the QR code that a member of the team finds under Team, or enter the key here.";
const WRONG = "That is not this team's key. Ask a member for the QR code.";

/** @param {Actions} actions */
function keyForm(actions) {
  const attributes = { autocapitalize: "none", spellcheck: false };
  return form([field("The team's key, or its link", "key", attributes)], "Join", async ({ key }) => {
    offer(key);
    try {
      await join();
    } catch {
      return "The station does not answer. The key will be tried when it does.";
    }
    const { isRefused } = team;
    team.isRefused = false;
    if (isRefused) return WRONG;
    closeSheet();
    actions.refresh();
  });
}

/** @param {boolean[][]} modules */
function qrCode(modules) {
  const size = modules.length + 2 * QUIET;
  const dark = modules.flatMap((row, y) =>
    row.map((isDark, x) => (isDark ? `M${x + QUIET},${y + QUIET}h1v1h-1z` : "")),
  );
  const attributes = { id: "qr", viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": "QR code" };
  return svg("svg", attributes, svg("path", { d: dark.join("") }));
}

async function invitation() {
  const url = location.origin + location.pathname;
  const response = await fetch(`page/join?${new URLSearchParams({ url })}`, { headers: bearer() });
  if (!response.ok) return html("p", { class: "fault" }, await response.text());
  const { link, modules } = await response.json();
  return [
    /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname) &&
      html(
        "p",
        { class: "fault" },
        "No phone can reach this address. Open the page by this computer's address on the " +
          "network, and show the code from there.",
      ),
    qrCode(modules),
    html("p", {}, "Whoever scans this code joins the team, so show it to nobody else."),
    html("p", { id: "link" }, link),
  ];
}

/**
 * @param {State} state
 * @param {Actions} actions
 */
export function openTeam(state, actions) {
  const element = html("div", { class: "stack" });
  const rename = () => askName(() => openTeam(state, actions));
  if (!state.status.team.writable) {
    const off = "Nobody can enter bearings or notes here. To allow that, start the station with";
    show(element, html("p", {}, `${off} --key-file FILE.`));
  } else if (!team.key) show(element, html("p", {}, HOW), keyForm(actions));
  else {
    const name = button("name", team.name ? `Change your name: ${team.name}` : "Give your name", rename);
    invitation()
      .catch(() => html("p", { class: "fault" }, "The station does not answer."))
      .then((parts) => show(element, parts, name));
  }
  openSheet("Team", () => element);
}

/**
 * @param {boolean} isLocked
 * @param {Actions} actions
 */
export function showLock(isLocked, actions) {
  document.body.classList.toggle("locked", isLocked);
  const panel = byId("locked");
  if (!isLocked) return panel.replaceChildren();
  document.title = "Locked · lut406";
  if (panel.children.length) return;
  const why = "It shows no beacons and sounds no alarm until you join the team.";
  panel.append(html("h2", {}, "This page is locked"), html("p", {}, `${why} ${HOW}`), keyForm(actions));
}

/** @param {Actions} actions */
export function keyNotice(actions) {
  const dismiss = () => {
    team.isRefused = false;
    actions.redraw();
  };
  const words = html("span", {}, "The station refused the team's key. Ask for its QR code.");
  return team.isRefused && html("p", { class: "with-button" }, words, button("key", "Dismiss", dismiss));
}
