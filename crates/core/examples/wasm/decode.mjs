// Prints the messages in a SigMF recording of unsigned 8-bit IQ, as the module of main.rs decodes them.
//
//     node decode.mjs wasm.wasm NAME.sigmf-meta

import { readFileSync } from "node:fs";

/**
 * @typedef {object} Core
 * @property {WebAssembly.Memory} memory
 * @property {(rateHz: number, centerHz: number) => number} lut406_start
 * @property {(frames: number) => number} lut406_block
 * @property {() => void} lut406_push
 * @property {() => number} lut406_finish
 * @property {() => number} lut406_text
 */

const BLOCK_FRAMES = 1 << 15;

/**
 * @param {string} path
 * @returns {Core}
 */
function load(path) {
  const module = new WebAssembly.Module(readFileSync(path));
  const imports = WebAssembly.Module.imports(module).map((it) => `${it.module}.${it.name}`);
  if (imports.length > 0) throw new Error(`the module must import nothing, but needs ${imports}`);
  return /** @type {Core} */ (new WebAssembly.Instance(module).exports);
}

/**
 * @param {Core} core
 * @param {string} metaPath
 * @returns {string}
 */
function decode(core, metaPath) {
  const { global, captures } = JSON.parse(readFileSync(metaPath, "utf8"));
  if (global["core:datatype"] !== "cu8") throw new Error("the recording must be cu8");
  if (!core.lut406_start(global["core:sample_rate"], captures[0]["core:frequency"])) {
    throw new Error("the core cannot receive at this rate and centre");
  }
  const data = readFileSync(metaPath.replace(/meta$/, "data"));
  if (data.length % 2 !== 0) throw new Error("the recording ends within a frame");
  for (let start = 0; start < data.length; start += 2 * BLOCK_FRAMES) {
    const block = data.subarray(start, start + 2 * BLOCK_FRAMES);
    // Any call may grow the memory, and so replace its buffer.
    const place = core.lut406_block(block.length / 2);
    new Uint8Array(core.memory.buffer, place, block.length).set(block);
    core.lut406_push();
  }
  const length = core.lut406_finish();
  const place = core.lut406_text();
  return new TextDecoder().decode(new Uint8Array(core.memory.buffer, place, length));
}

if (process.argv.length !== 4) throw new Error("give the module and a .sigmf-meta file");
process.stdout.write(decode(load(process.argv[2]), process.argv[3]));
