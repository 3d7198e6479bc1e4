// The static first screen, until the page takes it over, and the clipboard.

/** @returns {string[]} */
export function takeFirstScreen() {
  const screen = document.getElementById("first-screen");
  screen?.remove();
  return [...(screen?.querySelectorAll("[data-part]") ?? [])].map((part) => part.innerHTML);
}

/** @param {string} text */
export const copyText = (text) =>
  navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  ) ?? Promise.resolve(false);
