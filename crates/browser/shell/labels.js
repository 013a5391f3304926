// The names of the forms' fields.

/** @type {Record<string, string>} */
export const LABELS = {
  search: "Search",
  ppm: "Tuner's error",
  gain: "Gain",
  band: "Band",
  position: "This device's position",
  input: "Kind of samples",
  sample_format: "Sample format",
  rate: "Sample rate",
  center: "Centre frequency",
  channel: "Channel",
  swap_iq: "I and Q",
};
