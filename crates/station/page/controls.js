// The search box and the menus above the list.

import { byId } from "./dom.js";
import { units } from "./format.js";

const MENUS = ["distance", "position"];

export function watchControls(actions) {
  const search = () => actions.search(byId("words").value, byId("age").value);
  byId("words").oninput = byId("age").onchange = search;
  for (const menu of MENUS) {
    byId(menu).onchange = ({ target }) => {
      localStorage.setItem(menu, target.value);
      actions.redraw();
    };
  }
}

/** The reader's own choice stands above that of the station. */
export function takeUnits(status) {
  for (const menu of MENUS) {
    const unit = localStorage.getItem(menu) ?? status.units[menu];
    if (units[menu] !== unit) units[menu] = byId(menu).value = unit;
  }
}
