// One gradient beside Deepwave's, and TTI Marmousi from a model that is far too smooth.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { checkout, data, fissura, needsData, oracle, scratch, summaryOf } from "../support/fissura.mjs";
import { middle, print, repeated } from "./measure.mjs";

const flags = (settings) => Object.entries(settings).map(([key, value]) => `--${key}=${value}`);
const script = join(checkout, "tests/benchmarks/peers/fwi.py");
const deepwave = (task) => JSON.parse(execFileSync(process.env.FISSURA_PEERS_PYTHON, ["-B", script, task], { cwd: scratch, stdio: "pipe", encoding: "utf8" }));

deepwave("shoot");
// With no iteration, the one gradient is all that is timed as inverting.
const gradient = () => {
  fissura("fwi", "lens.sgy", ...flags({ velocity: "lens.npy", spacing: 10, frequency: 6, bands: 14, iterations: 0, device: "cpu", out: "gradient" }));
  return summaryOf("gradient");
};
const runs = await repeated(gradient);
const [seconds, error] = [middle(runs.map((it) => it.timings.inverting_s)), Math.sqrt(runs[0].bands[0].misfit)];
const peer = deepwave(String(error));
print("One gradient of 12 shots", `${Math.round(1e3 * seconds)} ms at ${(100 * error).toFixed(1)}%; Deepwave ${Math.round(1e3 * peer.seconds)} ms at ${(100 * peer.error).toFixed(1)}% (${peer.grid})`);

if (needsData.skip) console.log(`Marmousi is skipped: ${needsData.skip}`);
else {
  const [shots, grid] = [data("marmousi-tti/shots.sgy"), (name) => data(`marmousi-tti/${name}.npy`)];
  const rock = flags({ epsilon: grid("epsilon"), delta: grid("delta"), tilt: grid("tilt"), spacing: 12.5, frequency: 10, device: "cpu" });
  oracle("smoothed", grid("vp"), "20", "start.npy");
  fissura("fwi", shots, ...rock, "--velocity", "start.npy", "--truth", grid("vp"), "--out", "inverted");
  const { model_error, timings, warnings } = summaryOf("inverted");
  const upper = Number(oracle("upper_error", "inverted/velocity.npy", "start.npy", grid("vp")));
  print("Marmousi, the model's error over the start's", `${model_error.toFixed(2)}, and ${upper.toFixed(2)} in the upper half, in ${timings.total_s.toFixed(0)} s ${warnings}`);
  for (const velocity of ["start.npy", "inverted/velocity.npy"]) {
    fissura("migrate", shots, ...rock, "--velocity", velocity, "--out", "imaged");
    const correlation = Number(oracle("reflectivity_correlation", "imaged/image.npy", grid("vp")));
    print(`Marmousi, the image in ${velocity}`, `correlation ${correlation.toFixed(2)}, ${JSON.stringify(summaryOf("imaged").evidence.residual_moveout)}`);
  }
}
