// The microphone or a line input, with none of the filters that a browser puts on speech.

/** @import { Input } from "./session.js" */

const UNFILTERED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

/** @type {Record<string, string>} */
const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it in this site's settings, and try again.",
  NotFoundError: "No microphone or line input was found. Plug one in, and try again.",
  OverconstrainedError: "The chosen sound input is gone. Plug it in, or choose another in Settings.",
  NotReadableError: "The microphone cannot be opened. Close any other program that uses it.",
};

/** The inputs have names only once one of them has been allowed. */
export async function soundInputs() {
  const all = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  return all.filter(({ kind, label }) => kind === "audioinput" && label);
}

/**
 * @param {string | undefined} device
 * @param {(why: string) => void} fail Called if it ends by itself.
 * @returns {Promise<Input>}
 */
export async function openMicrophone(device, fail) {
  if (!isSecureContext)
    throw new Error("A browser gives the microphone only over HTTPS. Open this page by its https address.");
  const audio = { ...UNFILTERED, ...(device && { deviceId: { exact: device } }) };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(REFUSALS[error.name] ?? `The microphone cannot be opened: ${error.message}`);
  });
  const [[track], context] = [stream.getAudioTracks(), new AudioContext()];
  const close = () => {
    track.stop();
    return context.close();
  };
  try {
    await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
    // Both channels are added, since a cable may have the sound on either.
    const node = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    const { port1, port2 } = new MessageChannel();
    node.port.postMessage(port1, [port1]);
    // Some browsers run only what leads to the loudspeaker. It gets silence.
    context.createMediaStreamSource(stream).connect(node).connect(context.destination);
    track.onended = () => fail("The sound input has ended: it was unplugged, or taken by another program.");
    const settings = /** @type {Record<string, unknown>} */ (track.getSettings());
    const isFiltered = Object.keys(UNFILTERED).some((name) => settings[name] === true);
    return {
      live: { title: track.label || "The microphone", rate: context.sampleRate, port: port2 },
      notices: isFiltered ? ["This browser filters the sound for speech, so bursts may be missed."] : [],
      wake: () => context.resume(),
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}
