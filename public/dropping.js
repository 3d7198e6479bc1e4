// The files that are dropped on the page or chosen as a folder, with those inside folders.

const MOST_FILES = 20_000;
const CLUTTER = /^(\.|__MACOSX$|Thumbs\.db$|desktop\.ini$)/i;

/** @typedef {(batches: File[][], problem?: string) => void} Receiver */
/** @typedef {[string, File][]} Found Each file after its folder. */

/** @type {Parameters<Receiver>[]} */
const waiting = [];
/** @type {Receiver} */
let receive = (...delivery) => void waiting.push(delivery);
const loading = new AbortController();

/**
 * It is given at once whatever came while the page was loading.
 * @param {Receiver} receiver
 */
export function receiveFiles(receiver) {
  loading.abort();
  receive = receiver;
  waiting.splice(0).forEach((delivery) => receive(...delivery));
}

/**
 * @param {FileSystemEntry} entry
 * @param {Found} found
 */
async function walk(entry, found) {
  if (found.length > MOST_FILES) return;
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return void found.push([entry.fullPath.slice(0, -entry.name.length), file]);
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  // A folder is listed a hundred entries at a time.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return;
    for (const inside of entries.filter(({ name }) => !CLUTTER.test(name))) await walk(inside, found);
  }
}

/**
 * Jobs know files by their names alone, so where names repeat each folder is opened by itself.
 * @param {Found} found
 */
function deliver(found) {
  if (!found.length) return receive([], "The folder holds no files.");
  if (found.length > MOST_FILES) return receive([], `The folder holds more than ${MOST_FILES} files. Open a part of it.`);
  const haveOwnNames = new Set(found.map(([, file]) => file.name)).size === found.length;
  const folders = haveOwnNames ? [undefined] : [...new Set(found.map(([folder]) => folder))].sort();
  receive(folders.map((wanted) => found.filter(([folder]) => haveOwnNames || folder === wanted).map(([, file]) => file)));
}

addEventListener("dragover", (event) => event.preventDefault(), { signal: loading.signal });
addEventListener("change", (event) => receive([[...(/** @type {HTMLInputElement} */ (event.target).files ?? [])]]), { signal: loading.signal });

addEventListener("drop", async (event) => {
  event.preventDefault();
  // The items are gone once this listener first waits.
  const items = [...(event.dataTransfer?.items ?? [])].filter(({ kind }) => kind === "file");
  const dropped = items.map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  /** @type {Found} */
  const found = [];
  try {
    for (const { entry, file } of dropped) {
      if (entry?.isDirectory) await walk(entry, found);
      else if (file) found.push(["/", file]);
    }
    if (dropped.length) deliver(found);
  } catch (error) {
    receive([], `The folder cannot be read (${/** @type {Error} */ (error).message}). Choose its files instead.`);
  }
});

addEventListener("click", (event) => {
  if (!(/** @type {Element} */ (event.target).closest("[data-choose-folder]"))) return;
  const chooser = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  chooser.onchange = () => {
    const files = [...(chooser.files ?? [])].filter((file) => !file.webkitRelativePath.split("/").slice(1).some((name) => CLUTTER.test(name)));
    deliver(files.map((file) => [file.webkitRelativePath.slice(0, -file.name.length), file]));
  };
  chooser.click();
});
