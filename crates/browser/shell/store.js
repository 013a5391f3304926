// The lines that outlast a reload, in the browser's own database.

const LINES = "lines";

/** @type {Promise<IDBDatabase> | undefined} */
let opening;

/** @returns {Promise<IDBDatabase>} */
const open = () =>
  new Promise((resolve, reject) => {
    const request = indexedDB.open("lut406");
    request.onupgradeneeded = () => request.result.createObjectStore(LINES, { autoIncrement: true });
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/**
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => T} work
 * @returns {Promise<T>} Once it is on the disk.
 */
async function transact(mode, work) {
  const transaction = (await (opening ??= open())).transaction(LINES, mode);
  const outcome = work(transaction.objectStore(LINES));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(outcome);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** @returns {Promise<string[]>} */
export const kept = async () => (await transact("readonly", (store) => store.getAll())).result;

/** @param {string[]} lines */
export const keep = (lines) =>
  transact("readwrite", (store) => lines.forEach((line) => store.add(line)));

export const forget = () => transact("readwrite", (store) => store.clear());
