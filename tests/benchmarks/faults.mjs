// Speed of the default fault pipeline, natively and in Chromium without a GPU.
import { join } from "node:path";

import { withApp } from "../support/browser.mjs";
import { data, f3, fissura, needsData, oracle, scratch, summaryOf } from "../support/fissura.mjs";
import { middle, print, repeated, seconds } from "./measure.mjs";

async function inBrowser(name, path) {
  await withApp(async (app) => {
    await app.page.evaluate(() => {
      window.longestTask = 0;
      const note = (tasks) => (window.longestTask = Math.max(window.longestTask, ...tasks.getEntries().map((task) => task.duration)));
      new PerformanceObserver(note).observe({ type: "longtask" });
    });
    await app.open(path);
    print(`${name}, browser, first run`, `${(await seconds(() => app.run())).toFixed(1)} s`);
    print(`${name}, browser, what surfaces and throws add`, addedBySurfaces(await app.summary()));
    await app.drag("Time slice", [0.1, 0.1], [0.9, 0.9]);
    await app.drag("Inline section", [0.1, 0.1], [0.9, 0.9]);
    await app.drag("3D view", [0.3, 0.5], [0.7, 0.4]);
    await app.save("Save Fault probability as SEG-Y");
    const longest = await app.page.evaluate(() => window.longestTask);
    print(`${name}, longest block of the page's thread`, longest ? `${longest} ms` : "under 50 ms");

    await app.button("Seed").click();
    const track = async () => {
      await app.page.mouse.click(...(await app.at("Inline section", 0.08, 0.53)));
      await app.page.locator("[data-state=running]").waitFor();
      await app.finished();
    };
    print(`${name}, browser, a horizon from its click`, `${(await seconds(track)).toFixed(2)} s`);
    await app.button("3D").click();
    await app.page.mouse.move(...(await app.at("3D view", 0.5, 0.5)));
    await app.page.mouse.down();
    print(`${name}, browser, turning the 3D view with its slices, faults and horizon`, `${await app.plot("3D view").evaluate(framesASecond)} frames a second`);
  });
}

/** Each frame is moved, drawn and shown before the next begins. */
async function framesASecond(view) {
  const [count, started] = [90, performance.now()];
  for (let frame = 0; frame < count; frame++) {
    view.dispatchEvent(new PointerEvent("pointermove", { clientX: 700 + 5 * frame, clientY: 350, bubbles: true }));
    await new Promise((resolve) => setTimeout(() => setTimeout(() => requestAnimationFrame(resolve))));
  }
  return Math.round((1e3 * count) / (performance.now() - started));
}

function addedBySurfaces({ timings: { total_s, linking_s, measuring_throws_s, exporting_s } }) {
  const added = linking_s + measuring_throws_s + exporting_s;
  return `${Math.round((100 * added) / (total_s - added))}%`;
}

fissura("example", "faults", "--out", "example");
const cubes = { "256³ from the example": "example/synthetic.sgy", ...(!needsData.skip && { "256³ from F3": f3 }) };
for (const [name, source] of Object.entries(cubes)) {
  oracle("mirrored", source, "256", "large.npy");
  const time = middle(await repeated(() => seconds(() => fissura("faults", "large.npy", "--device", "cpu", "--threads", "2", "--out", "large"))));
  print(`${name}, native, 2 threads, files included`, `${time.toFixed(1)} s, ${(256 ** 3 / time / 1e6).toFixed(1)} M samples/s`);
  print(`${name}, native, what surfaces and throws add`, addedBySurfaces(summaryOf("large")));
  print(`${name}, estimated memory`, `${Math.round(summaryOf("large").estimate.memory_bytes / 1e6)} MB`);
}
await inBrowser("256³", join(scratch, "large.npy"));
if (needsData.skip) console.log(`F3 is skipped: ${needsData.skip}`);
else {
  await inBrowser("F3", f3);
  await withApp(async (app) => {
    await app.open(data("great-south-basin/crl_2600.npy"));
    await app.drop(data("great-south-basin/crl_2600_picks.csv"));
    await app.page.getByText("300 fault, 300 not fault").waitFor();
    print("a line with 600 picks, browser", `${(await seconds(() => app.run())).toFixed(1)} s`);
  });
}
