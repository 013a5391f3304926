// Builds elements. A string child is always text, never markup.

export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Makes `children` the content of `parent`. Those that are already there stay, and with them the
 * reader's selection; the focus moves to the element with the same `data-key`.
 */
export function show(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const wanted = present(children);
  wanted.forEach((child, index) => {
    const old = parent.children[index];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > wanted.length) parent.lastElementChild.remove();
  if (focused)
    parent.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

/** A list of `[name, value]`, less those without a value. */
export const facts = (pairs) =>
  html(
    "dl",
    { class: "facts" },
    pairs
      .filter(([, value]) => value != null)
      .map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );

/** Opens a place in a phone's own maps. */
export const geoUri = ({ latitude, longitude }) =>
  `geo:${latitude.toFixed(5)},${longitude.toFixed(5)}`;

/** Links that show a place in other maps. */
export function mapLinks(place) {
  const [north, east] = [place.latitude.toFixed(5), place.longitude.toFixed(5)];
  const href = `https://www.openstreetmap.org/?mlat=${north}&mlon=${east}`;
  return [
    html("a", { href, target: "_blank", rel: "noreferrer" }, "OpenStreetMap"),
    html("a", { href: geoUri(place) }, "Map app"),
  ];
}

/** An ID in groups of five, as on a beacon's label. It is copied without spaces. */
export const hexId = (id) =>
  html(
    "span",
    { class: "hex-id" },
    id.match(/.{1,5}/g)?.map((group) => html("span", {}, group)),
  );
