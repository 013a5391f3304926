// The service worker. It keeps one whole version of the site, and answers from that alone.
// A new version takes over once the last tab of the old has closed, so the two never mix.

/** `build` fills these in. */
const VERSION = "";
/** @type {string[]} */
const FILES = [];

const scope = /** @type {any} */ (globalThis);
/** Other sites may share the origin. */
const PREFIX = `lut406 ${scope.registration.scope} `;

async function install() {
  const cache = await caches.open(PREFIX + VERSION);
  await cache.addAll(["./", ...FILES].map((path) => new Request(path, { cache: "no-cache" })));
}

async function activate() {
  const isOld = (/** @type {string} */ name) => name.startsWith(PREFIX) && name !== PREFIX + VERSION;
  await Promise.all((await caches.keys()).filter(isOld).map((name) => caches.delete(name)));
  await scope.clients.claim();
}

/** @param {Request} request */
const answer = async (request) =>
  (await caches.match(request, { cacheName: PREFIX + VERSION, ignoreSearch: true })) ?? fetch(request);

scope.oninstall = (/** @type {any} */ event) => event.waitUntil(install());
scope.onactivate = (/** @type {any} */ event) => event.waitUntil(activate());
scope.onfetch = (/** @type {any} */ event) => {
  if (event.request.url.startsWith(scope.registration.scope)) event.respondWith(answer(event.request));
};
