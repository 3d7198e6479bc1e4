import init from "./fissura-page.js";

const starting = /** @type {HTMLElement} */ (document.getElementById("starting"));
try {
  await init();
  starting.remove();
} catch (error) {
  starting.textContent = `Fissura could not start. It needs a current browser with WebAssembly SIMD. (${error})`;
}
