// Gives the Rust half the bytes of dropped files, however large, a piece at a time.

const PIECE_BYTES = 4 << 20;

/** Only a worker has the reader that waits. */
const scope = /** @type {any} */ (globalThis);

/**
 * @param {File[]} files
 * @returns {() => number} How far into its file the last read was, from 0 to 1.
 */
export function offer(files) {
  let piece = { index: -1, start: 0, bytes: new Uint8Array() };
  let share = 0;
  /** @type {(index: number, offset: number, buffer: Uint8Array) => number} */
  scope.readDropped = (index, offset, buffer) => {
    const isHeld = offset >= piece.start && offset < piece.start + piece.bytes.length;
    if (index !== piece.index || !isHeld) {
      const part = files[index].slice(offset, offset + PIECE_BYTES);
      const bytes = new Uint8Array(new scope.FileReaderSync().readAsArrayBuffer(part));
      piece = { index, start: offset, bytes };
    }
    const part = piece.bytes.subarray(offset - piece.start).subarray(0, buffer.length);
    buffer.set(part);
    share = (offset + part.length) / files[index].size;
    return part.length;
  };
  return () => share;
}
