// Starts the compute bundle in a Web Worker: the coordinator that the page talks to, or one of its task workers.
import init from "./fissura-engine.js";

// A failure inside a promise would otherwise never reach whoever is waiting for this worker.
self.addEventListener("unhandledrejection", (event) => self.reportError(event.reason));

/** @type {MessageEvent[]} */
const early = [];
/** @type {Promise<MessageEvent>} */
const first = new Promise((resolve) => {
  self.onmessage = (event) => {
    early.push(event);
    resolve(event);
  };
});

async function start() {
  // A task worker is first sent the module that the coordinator has already compiled.
  if (self.name === "task") {
    await init({ module_or_path: (await first).data });
    early.shift();
  } else {
    await init();
  }
  early.forEach((event) => self.onmessage?.(event));
}

start();
