// What passes between the page and its workers.

/**
 * @typedef {Record<string, string>} Options As typed, by the names of the program's flags.
 *
 * @typedef {object} Live
 * @property {string} title
 * @property {number} rate
 * @property {number} [center] Sound has none.
 * @property {MessagePort} port Brings its blocks.
 *
 * @typedef {object} Block
 * @property {Float32Array | Uint8Array} samples
 * @property {number} at When its last sample came, by `Date.now()`.
 *
 * @typedef {{ options: Options, files?: File[], live?: Live }} Job With neither, it is the demo.
 *
 * @typedef {object} Progress
 * @property {string} title
 * @property {number} seconds Of the stream.
 * @property {number} work_s The time that those took.
 * @property {number | null} share
 * @property {number} records
 *
 * @typedef {object} Report From the receiver's worker.
 * @property {string} [news] For the station.
 * @property {Progress} [progress]
 * @property {string[]} [notices]
 * @property {{ cause: "slept" | "slow", seconds: number, at: number }} [loss] The sum so far.
 * @property {boolean} [isShedding]
 * @property {string} [fault]
 * @property {boolean} [isDone]
 */

export {};
