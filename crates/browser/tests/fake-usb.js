// Stands for the browser's WebUSB, and passes each transfer to the simulated dongle of the server.

/** To close a device ends its transfers. */
let opening = new AbortController();

/**
 * @param {string} what
 * @param {unknown} request
 */
async function transfer(what, request, { signal } = opening) {
  const response = await fetch(`/usb/${what}`, { method: "POST", body: JSON.stringify(request), signal });
  if (response.status === 410) throw new DOMException("The device is gone.", "NetworkError");
  const data = new DataView(await response.arrayBuffer());
  return { status: response.ok ? "ok" : "stall", data, bytesWritten: 0 };
}

/** @type {(direction: number, setup: any, length: number, data: number[]) => ReturnType<typeof transfer>} */
function control(direction, { requestType, request, value, index }, length, data) {
  const kind = direction | (requestType === "vendor" ? 0x40 : 0);
  return transfer("control", [kind, request, value, index, length, data]);
}

/** An endpoint's transfers end in the order in which they were begun. */
let bulk = Promise.resolve();

const alternates = [{ interfaceClass: 255, interfaceSubclass: 255, interfaceProtocol: 255 }];
const configuration = { configurationValue: 1, interfaces: [{ interfaceNumber: 0, alternates }] };
const done = async () => {};

const device = {
  vendorId: 0x0bda,
  productId: 0x2838,
  configuration,
  configurations: [configuration],
  open: async () => void (opening = new AbortController()),
  close: async () => opening.abort(),
  selectConfiguration: done,
  claimInterface: done,
  releaseInterface: done,
  clearHalt: done,
  controlTransferIn: (/** @type {any} */ setup, /** @type {number} */ length) => control(0x80, setup, length, []),
  controlTransferOut: (/** @type {any} */ setup, /** @type {any} */ data) =>
    control(0, setup, data.byteLength, [...new Uint8Array(data)]),
  transferIn(/** @type {number} */ endpoint, /** @type {number} */ length) {
    const own = opening;
    const next = bulk.then(() => transfer("bulk", [endpoint, length], own));
    bulk = next.then(done, done);
    return next;
  },
};

async function requestDevice() {
  const names = await (await fetch("/usb/names", { method: "POST", body: "[]" })).json();
  const [manufacturerName, productName, serialNumber] = names;
  return Object.assign(device, { manufacturerName, productName, serialNumber });
}

Object.defineProperty(navigator, "usb", { value: { requestDevice, getDevices: async () => [device] } });
