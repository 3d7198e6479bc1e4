// Least-squares RTM of the whole Marmousi line, and the example natively.
import { data, fissura, needsData, summaryOf } from "../support/fissura.mjs";
import { print } from "./measure.mjs";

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

if (needsData.skip) {
  console.log(`Marmousi is skipped: ${needsData.skip}`);
} else {
  wholeLine();
}

fissura("example", "basin-and-range", "--device", "cpu", "--out", "basin");
const example = summaryOf("basin");
print("basin-and-range, correlation with the true reflectivity", scores(example));
const { modelling_shots_s, migrating_s, total_s } = example.timings;
print("basin-and-range, native: the RTM image, and all", `${(modelling_shots_s + migrating_s).toFixed(1)} s and ${total_s.toFixed(1)} s`);
