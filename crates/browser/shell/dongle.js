// An RTL-SDR dongle by WebUSB. It is read here, where no long search can keep it waiting.

import { load, why } from "./module.js";

/**
 * @import { Input } from "./session.js"
 * @import { Options } from "./types.js"
 */

const FILTERS = [0x2832, 0x2838].map((productId) => ({ vendorId: 0x0bda, productId }));

/**
 * @param {Options} options
 * @param {(why: string) => void} fail Called if it ends by itself.
 * @returns {Promise<Input>}
 */
export async function openDongle(options, fail) {
  const { usb } = /** @type {any} */ (navigator);
  if (!isSecureContext)
    throw new Error("A browser gives USB only over HTTPS. Open this page by its https address.");
  if (!usb)
    throw new Error(
      "This browser has no WebUSB. Chrome and Edge have it, on computers and Android. " +
        "Here, hold the microphone to a scanner instead.",
    );
  const chosen = await usb.requestDevice({ filters: FILTERS }).catch(() => {
    throw new Error("No dongle was chosen, or USB was refused. Plug one in, and choose it in the list.");
  });
  // The driver takes the first that has been granted.
  for (const other of await usb.getDevices()) if (other !== chosen) await other.forget();
  const dongle = await (await load()).Dongle.open(JSON.stringify(options)).catch(
    async (/** @type {Error} */ error) => {
      await chosen.close().catch(console.warn);
      throw error;
    },
  );
  const { title, rate, center, notices } = dongle;
  const { port1, port2 } = new MessageChannel();
  let isOpen = true;
  const pump = async () => {
    try {
      while (isOpen) {
        const samples = await dongle.read();
        port1.postMessage({ samples, at: Date.now() }, [samples.buffer]);
      }
    } catch (error) {
      if (isOpen) fail(`The dongle has stopped: ${why(error)}. Plug it in, and tap Dongle.`);
    }
    // One that was unplugged cannot be closed, and need not be.
    await dongle.close().catch(console.warn);
    // Nothing else ends the transfers that are under way, or frees it for another program.
    await chosen.close().catch(console.warn);
  };
  const pumping = pump();
  const close = () => {
    isOpen = false;
    return pumping;
  };
  return { live: { title, rate, center, port: port2 }, notices, close };
}
