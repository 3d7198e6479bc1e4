// What each Web Worker runs: the coordinator of jobs, or one of its task workers. workers.js lists the messages.
import { checkedForErrors } from "./webgpu.js";

/** A module of one `f32x4.relaxed_madd`, which fuses a multiplication with an addition. Safari cannot compile it. */
const RELAXED_SIMD = [0, 97, 115, 109, 1, 0, 0, 0, 1, 6, 1, 96, 1, 123, 1, 123, 3, 2, 1, 0, 10, 13, 1, 11, 0, 32, 0, 32, 0, 32, 0, 253, 133, 2, 11];

// A failure inside a promise would otherwise never reach whoever is waiting for this worker.
self.addEventListener("unhandledrejection", (event) => self.reportError(event.reason));
self.addEventListener("messageerror", () => self.reportError(new Error("a message could not be read")));

/** @type {Promise<(message: unknown) => void> | undefined} */
let started;
let trainerFailures = 0;

self.onmessage = async ({ data }) => {
  const [kind, number, body, engineName] = data;
  if (kind === "start") return void (started = start(engineName, number, body));
  const receive = await started;
  if (kind === "request" || kind === "task") self.postMessage(["taken", number]);
  receive?.(data);
};

/**
 * @param {string} name
 * @param {number} workerCount
 * @param {WebAssembly.Module} [module] The coordinator compiles it, and task workers are given it.
 */
async function start(name, workerCount, module) {
  try {
    /** @type {[typeof import("./fissura-engine.js"), WebAssembly.Module | Response, unknown]} */
    const [engine, source] = await Promise.all([import(`./${name}.js`), module ?? download(name), holdLock()]);
    await engine.default({ module_or_path: source });
    return module ? engine.taskWorker() : engine.coordinator(workerCount, newTraining);
  } catch (error) {
    self.postMessage(["unloadable", 0, String(error)]);
    return () => {};
  }
}

/**
 * Tells the page of each piece, so that a slow download is not taken for a worker that never starts.
 * @param {string} name
 */
async function download(name) {
  const variant = WebAssembly.validate(new Uint8Array(RELAXED_SIMD)) ? "bg" : "strict";
  const response = await fetch(new URL(`${name}_${variant}.wasm`, import.meta.url));
  const pieces = new WritableStream({ write: () => self.postMessage(["loading"]) });
  // The compiler reads the same bytes, and reports a broken download.
  response.clone().body?.pipeTo(pieces).catch(() => {});
  return response;
}

/** The browser frees a lock when its holder dies, which tells a dead worker from a busy one. Plain http has no locks. */
function holdLock() {
  return new Promise((resolve) => {
    if (!navigator.locks) return resolve(undefined);
    const name = `fissura worker ${crypto.randomUUID()}`;
    const hold = () => new Promise(() => resolve(self.postMessage(["lock", 0, name])));
    navigator.locks.request(name, hold).catch(resolve);
  });
}

async function newTraining() {
  try {
    // A browser remembers that an import failed, so the next one needs another address.
    /** @type {typeof import("./fissura-trainer.js")} */
    const trainer = await import(`./fissura-trainer.js${trainerFailures ? `?${trainerFailures}` : ""}`);
    await trainer.default();
    return checkedForErrors(new trainer.Training());
  } catch (error) {
    trainerFailures++;
    throw error;
  }
}
