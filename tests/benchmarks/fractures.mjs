// Double beams on the shared survey, and the compact network's training in Chromium without a GPU.
import { withApp } from "../support/browser.mjs";
import { data, fissura, needsData, summaryOf } from "../support/fissura.mjs";
import { middle, print, repeated, seconds } from "./measure.mjs";

function milliseconds(target, threads) {
  const [shots, velocity] = ["shots.sgy", "velocity.csv"].map((name) => data(`fractured-survey/${name}`));
  const flags = ["--frequency", "60,70", "--scan", "20,60", "--device", "cpu", "--threads", threads, "--out", "beams"];
  fissura("fractures", shots, "--velocity", velocity, "--target", target, ...flags);
  const { targets, timings } = summaryOf("beams");
  return (1e3 * timings.total_s) / targets.length;
}

const GRID = "x=4900,y=7900,z=300,x_end=5100,x_step=50,y_end=8100,y_step=50";
const cases = [["each of 25 targets, 2 threads", GRID, "2"], ["each of 25 targets, 1 thread", GRID, "1"], ["one target, with reading the file", "5000,8000,300", "2"]];
if (needsData.skip) console.log(`The shared survey is skipped: ${needsData.skip}`);
for (const [name, target, threads] of needsData.skip ? [] : cases) {
  print(`Double beams, ${name}`, `${middle(await repeated(() => milliseconds(target, threads))).toFixed(0)} ms`);
}

await withApp(
  async (app) => {
    await app.button("Train").click();
    await app.field("epochs").fill("1");
    await app.field("epochs").press("Tab");
    const time = await seconds(() => app.run());
    const { network, fourier } = (await app.summary()).correlation.full_coverage;
    print("Compact network, 10,000 models and one epoch, browser", `${time.toFixed(0)} s, correlation ${network.toFixed(2)}, Fourier ${fourier.toFixed(2)}`);
  },
  { hash: "#/fractures" },
);
