// Loads the Rust half, which `build` puts beside this file.

/** @returns {Promise<any>} What crates/browser/src exports. */
export async function load() {
  const module = await import(new URL("lut406_browser.js", import.meta.url).href);
  await module.default();
  return module;
}

/** @param {unknown} error */
export function why(error) {
  if (error instanceof WebAssembly.CompileError)
    return "this browser is too old: it lacks WebAssembly with SIMD. Update it";
  if (error instanceof WebAssembly.RuntimeError)
    return "the decoder gave up. The file may be damaged, or the device out of memory";
  return error instanceof Error ? error.message : String(error);
}
