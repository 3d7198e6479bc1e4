// Each example in Chromium without a GPU: from the click to its first picture, and to its end.
import { withApp } from "../support/browser.mjs";
import { fissura } from "../support/fissura.mjs";
import { print, seconds } from "./measure.mjs";

/** Some figure has a canvas that is no longer blank, or a survey's shots. */
function hasPicture() {
  const isDrawn = (canvas) => canvas.width > 50 && canvas.getContext("2d").getImageData(canvas.width / 3, canvas.height / 3, 9, 9).data.some(Boolean);
  return [...document.querySelectorAll(".figure canvas")].some(isDrawn) || document.querySelector(".figure .shots");
}

for (const name of fissura("example", "--list").trim().split("\n")) {
  await withApp(async (app) => {
    await app.page.waitForLoadState("networkidle");
    await app.page.locator(`a[href="#/example/${name}"]`).click();
    const first = await seconds(() => app.page.waitForFunction(hasPicture, null, { polling: 50 }));
    print(`${name}: its first picture, and its end`, `${first.toFixed(1)} s and ${(first + (await seconds(() => app.finished()))).toFixed(1)} s`);
  });
}
