// The gather viewer in Chromium: from a key to the frame that shows the next gather.
import { withApp } from "../support/browser.mjs";
import { data, needsData } from "../support/fissura.mjs";
import { middle, print, seconds } from "./measure.mjs";

const STEPS = 11;

/** Each step ends with the first frame after the picture's pixels have changed. */
async function stepTimes(count) {
  const canvas = document.querySelector(".traces canvas");
  const row = () => String(canvas.getContext("2d").getImageData(0, canvas.height / 2, canvas.width, 1).data);
  const frame = () => new Promise(requestAnimationFrame);
  const times = [];
  while (times.length < count) {
    await new Promise((resolve) => setTimeout(resolve, 300));
    const [before, title, start] = [row(), document.querySelector(".traces > header").textContent, performance.now()];
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
    while (row() === before || document.querySelector(".traces > header").textContent === title) await frame();
    times.push(performance.now() - start);
  }
  return times;
}

if (!needsData.skip) {
  await withApp(async (app) => {
    const open = async () => {
      await app.page.locator("input[type=file]").setInputFiles(data("fractured-survey/shots.sgy"));
      await app.plot("Gather").waitFor();
    };
    await app.page.waitForLoadState("networkidle");
    print("fractured-survey, from the file to its first gather", `${(await seconds(open)).toFixed(1)} s`);
    const views = [["Shot"], ["Shot", "Wiggle"], ["Shot", "Density", "AGC"], ["Shot", "Balance", "Spectra"], ["Receiver", "Map"], ["Midpoint"], ["Offset"]];
    for (const buttons of views) {
      for (const name of buttons) await app.button(name).click();
      if (buttons[0] !== "Shot") {
        await app.page.locator(".traces > header").getByText(buttons[0]).waitFor();
        await app.page.getByLabel("Gather number").fill(String((await app.page.getByLabel("Gather number").getAttribute("max")) >> 1));
        await app.page.keyboard.press("Tab");
      }
      const times = await app.page.evaluate(stepTimes, STEPS);
      print(`A step: ${buttons.join(", ")}`, `${middle(times).toFixed(0)} ms, and at most ${Math.max(...times).toFixed(0)} ms`);
    }
  });
}
