// The theme and the projector mode, for any button with `data-toggle`. They are remembered in this browser.

const KEY = "fissura.appearance";
const root = document.documentElement;

try {
  const { theme, projector } = JSON.parse(localStorage.getItem(KEY) ?? "{}");
  if (theme) root.dataset.theme = theme;
  if (projector) root.dataset.projector = projector;
} catch {
  // With no storage, the system's theme holds.
}

addEventListener("click", (event) => {
  const toggle = /** @type {Element} */ (event.target).closest("[data-toggle]")?.getAttribute("data-toggle");
  if (toggle === "theme") {
    const now = root.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
    root.dataset.theme = now === "dark" ? "light" : "dark";
  } else if (toggle === "projector") {
    root.dataset.projector = root.dataset.projector === "on" ? "off" : "on";
  } else {
    return;
  }
  try {
    localStorage.setItem(KEY, JSON.stringify({ theme: root.dataset.theme, projector: root.dataset.projector }));
  } catch {
    // The choice then lasts as long as the tab.
  }
});
