// Elastic modelling at 192³ cells and fourth order, beside Devito and Deepwave, and the examples in Chromium.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { withApp } from "../support/browser.mjs";
import { checkout, fissura, oracle, scratch, summaryOf } from "../support/fissura.mjs";
import { middle, print, repeated, seconds } from "./measure.mjs";

const SHOT = "--spacing 10 --frequency 12 --duration 100 --source-grid z=900 --receiver-grid z=100 --device cpu --out rate".split(" ");
const BARE = ["--vp", "3000", "--shape", "192,192,192", "--absorbing", "0"];
const ABSORBING = ["--vp", "3000", "--shape", "168,168,168"];
const rateOf = ({ cells, steps, timings }) => (cells * steps) / timings.total_s / 1e6;

function native(threads, flags) {
  fissura("model", ...SHOT, "--threads", String(threads), ...flags);
  return rateOf(summaryOf("rate"));
}

function peer(name) {
  const script = join(checkout, "tests/benchmarks/peers.py");
  return Number(execFileSync(process.env.FISSURA_PEERS_PYTHON, [script, name], { stdio: ["ignore", "pipe", "ignore"] }));
}

/** In turns, since the speed of a shared machine drifts. */
async function compare(name, own, other) {
  const pairs = await repeated(async () => [await own(), await other()]);
  const [first, second] = [0, 1].map((k) => middle(pairs.map((pair) => pair[k])).toFixed(0));
  print(name, `${first} and ${second} M cells/s, ratio ${middle(pairs.map(([a, b]) => a / b)).toFixed(2)}`);
}

async function inBrowser() {
  let rate;
  await withApp(async (app) => {
    await app.page.locator("input[type=file]").setInputFiles(join(scratch, "rate/job.toml"));
    await app.page.getByText("More options").click();
    await app.field("frames").fill("0");
    await app.field("frames").press("Tab");
    await app.run();
    rate = rateOf(await app.summary());
  });
  return rate;
}

await compare("No absorbing layer: Fissura and Devito", () => native(2, BARE), () => peer("devito"));
await compare("C-PML: Fissura and Deepwave", () => native(2, ABSORBING), () => peer("deepwave"));
native(2, BARE);
await compare("One thread, no absorbing layer: Chromium and native", inBrowser, () => native(1, BARE));

oracle("rough_model", "168", "rough");
const grids = ["vp", "vs", "density"].flatMap((property) => [`--${property}`, `rough_${property}.npy`]);
for (const [name, flags] of [["uniform rock", ABSORBING], ["three 3D grid files", grids]]) {
  const bytes = Number(oracle("peak_bytes", process.env.FISSURA, "model", ...SHOT, "--threads", "2", ...flags));
  const summary = summaryOf("rate");
  print(`C-PML, ${name}, whole process`, `${(bytes / summary.cells).toFixed(0)} bytes a cell, ${rateOf(summary).toFixed(0)} M cells/s`);
}

await withApp(async (app) => {
  const start = (title) => app.page.getByRole("link", { name: title }).click();
  await app.page.waitForLoadState("networkidle");
  const moving = async () => {
    await start("Waves through fractures");
    await app.page.getByLabel("Colour bar from −").first().waitFor();
  };
  print("waves, from the click to the first wave on screen", `${(await seconds(moving)).toFixed(1)} s`);
  await app.finished();
  await start("A 3D shot at Soda Lake");
  await app.plot("Plan of the model").waitFor();
  print("soda-lake, with and without its fractures", `${(await seconds(() => app.finished())).toFixed(0)} s`);
});
