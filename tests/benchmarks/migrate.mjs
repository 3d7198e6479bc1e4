// Least-squares RTM of the whole Marmousi line, a TTI shot beside Devito's, and the example natively and in Chromium.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { withApp } from "../support/browser.mjs";
import { checkout, data, fissura, needsData, scratch, summaryOf } from "../support/fissura.mjs";
import { middle, print, repeated, seconds } from "./measure.mjs";

const grid = (name) => data(`marmousi-tti/${name}.npy`);
const MODEL = { velocity: grid("vp_smooth"), epsilon: grid("epsilon"), delta: grid("delta"), tilt: grid("tilt"), spacing: 12.5, frequency: 10, device: "cpu" };
const scores = ({ correlation: { image, rtm, isotropic } }) => `${image.toFixed(3)}, RTM ${rtm.toFixed(3)}, isotropic ${isotropic.toFixed(3)}`;

function wholeLine() {
  const flags = Object.entries(MODEL).map(([key, value]) => `--${key}=${value}`);
  fissura("migrate", data("marmousi-tti/shots.sgy"), ...flags, "--truth", grid("vp"), "--compare", "yes", "--out", "marmousi");
  const summary = summaryOf("marmousi");
  print("Marmousi, misfit after 8 iterations", `${summary.misfit[7].toFixed(3)}, isotropic ${summary.isotropic_misfit[7].toFixed(3)}`);
  print("Marmousi, correlation with the true reflectivity", scores(summary));
  print("Marmousi, RTM and then 8 iterations", `${summary.timings.migrating_s.toFixed(1)} s and ${summary.timings.iterating_s.toFixed(0)} s`);
}

/** Modelling uses 1.3 times the cells that it is given, so 2 is the nearest to migration's 2.5. */
function shot(cells, out) {
  const job = { job: "migrate", ...MODEL, model_shots: 2, truth: grid("vp_smooth"), mute: "none", iterations: 0, cells_per_wavelength: cells };
  writeFileSync(join(scratch, "shot.toml"), Object.entries(job).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`).join(""));
  fissura("run", "shot.toml", "--threads", "1", "--out", out);
  return summaryOf(out).timings.modelling_shots_s / 2;
}

async function besideDevito() {
  shot(5, "fine");
  const own = middle(await repeated(() => shot(2, "coarse")));
  const files = [data("marmousi-tti"), ...["coarse", "fine"].map((out) => join(scratch, out, "observed.sgy"))];
  const script = join(checkout, "tests/benchmarks/tti_peer.py");
  const { error, trials } = JSON.parse(execFileSync(process.env.FISSURA_PEERS_PYTHON, [script, ...files], { encoding: "utf8" }));
  const figures = (time, share) => `${time.toFixed(2)} s, error ${(100 * share).toFixed(1)}%`;
  print("A TTI shot on one thread, Fissura", figures(own, error));
  for (const trial of trials) print(`  Devito at ${trial.cell_m} m and order ${trial.order}`, figures(trial.seconds, trial.error));
}

if (needsData.skip) {
  console.log(`Marmousi is skipped: ${needsData.skip}`);
} else {
  wholeLine();
  await besideDevito();
}

fissura("example", "basin-and-range", "--device", "cpu", "--out", "basin");
const example = summaryOf("basin");
print("basin-and-range, correlation with the true reflectivity", scores(example));
const { modelling_shots_s, migrating_s, total_s } = example.timings;
print("basin-and-range, native: the RTM image, and all", `${(modelling_shots_s + migrating_s).toFixed(1)} s and ${total_s.toFixed(1)} s`);

await withApp(async (app) => {
  await app.page.waitForLoadState("networkidle");
  const whole = await seconds(async () => {
    await app.page.getByRole("link", { name: "Steep faults in tilted rock" }).click();
    await app.finished();
  });
  const { timings } = await app.summary();
  const later = timings.iterating_s + timings.migrating_as_isotropic_s + timings.iterating_as_isotropic_s + timings.separating_s;
  print("basin-and-range, Chromium: the RTM image, and all", `${(whole - later).toFixed(1)} s and ${whole.toFixed(0)} s`);
});
