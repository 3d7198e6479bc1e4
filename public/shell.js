// The static first screen, until the page takes it over, and the clipboard.

/** @type {File[]} */
const early = [];
const loading = new AbortController();
const { signal } = loading;

addEventListener("dragover", (event) => event.preventDefault(), { signal });
addEventListener(
  "drop",
  (event) => {
    event.preventDefault();
    early.push(...(event.dataTransfer?.files ?? []));
  },
  { signal },
);
addEventListener("change", (event) => early.push(...(/** @type {HTMLInputElement} */ (event.target).files ?? [])), { signal });

/** @returns {string[]} */
export function takeFirstScreen() {
  const screen = document.getElementById("first-screen");
  screen?.remove();
  return [...(screen?.querySelectorAll("[data-part]") ?? [])].map((part) => part.innerHTML);
}

export function earlyFiles() {
  loading.abort();
  return early.splice(0);
}

/** @param {string} text */
export const copyText = (text) =>
  navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  ) ?? Promise.resolve(false);
