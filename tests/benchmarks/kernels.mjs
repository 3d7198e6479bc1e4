// Each kernel beside its peer, at a tenth of the size, and in Chromium. Prints the table of docs/performance.md.
// FISSURA_KERNELS picks some by a pattern.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

import { withApp } from "../support/browser.mjs";
import { checkout, data, fissura, needsData, oracle, scratch, summaryOf } from "../support/fissura.mjs";
import { middle, repeated } from "./measure.mjs";

const words = (text) => text.trim().split(/\s+/);
const toml = (job) => Object.entries(job).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`).join("");

const peer = (script, ...args) => peerOn(2, script, ...args);

function peerOn(threads, script, ...args) {
  const env = { ...process.env, OMP_NUM_THREADS: String(threads) };
  const path = join(checkout, `tests/benchmarks/peers/${script}.py`);
  return JSON.parse(execFileSync(process.env.FISSURA_PEERS_PYTHON, ["-B", path, ...args.map(String)], { env, cwd: scratch, stdio: "pipe", encoding: "utf8" }));
}

function native(job, threads) {
  if (job.job === "info") return JSON.parse(fissura("info", job.data, "--json"));
  writeFileSync(join(scratch, "kernel.toml"), toml(job));
  fissura("run", "kernel.toml", "--threads", String(threads), "--out", "kernel");
  return summaryOf("kernel");
}

/** Straight to the engine, with no screen to draw. Gives the summary. */
async function inEngine({ page }, job) {
  const paths = Object.values(job).filter((value) => /\.(npy|sgy|safetensors)$/.test(value));
  await page.evaluate(() => document.body.append(Object.assign(document.createElement("input"), { id: "files", type: "file", multiple: true })));
  await page.locator("#files").last().setInputFiles([...new Set(paths)].map((path) => (path === basename(path) ? join(scratch, path) : path)));
  return page.evaluate(async (text) => {
    const workers = await import("./workers.js");
    // The page counts its requests from 1.
    window.lastRequest ??= 1e6;
    const ask = (request, files) =>
      new Promise((resolve, reject) => {
        const onReply = ([header]) => {
          const { Done, Failed } = JSON.parse(header);
          if (Done || Failed) Done ? resolve(Done) : reject(new Error(header));
        };
        workers.ask(++window.lastRequest, [JSON.stringify(request), files], true, onReply, reject);
      });
    const { job } = await ask("ReadJob", [new File([text], "job.toml")]);
    return (await ask({ Run: job }, [...[...document.querySelectorAll("#files")].pop().files])).summary;
  }, toml(job));
}

/** A kernel's `ours` takes a way to run jobs and whether to take the small size. It gives its seconds and the work in them. */
function elastic(name, { order = 4, isGridded = false, threads = 2 }) {
  const absorbing = isGridded ? 12 : 0;
  const side = (isSmall) => (isSmall ? 89 : 192) - 2 * absorbing;
  const job = (isSmall, duration) => {
    const [nodes, middle] = [side(isSmall), 5 * side(isSmall)];
    const rock = isGridded ? { vp: `vp${nodes}.npy` } : { vp: 3000, shape: [nodes, nodes, nodes] };
    return { job: "model", ...rock, spacing: 10, frequency: 30, duration, order, absorbing, source_grid: `x=${middle},y=${middle},z=${middle}`, receiver_grid: "z=100", device: "cpu" };
  };
  return {
    title: `3D elastic step, 192³, order ${order}, ${isGridded ? "a velocity grid and C-PML" : "uniform rock"}`,
    prepare: () => [true, false].forEach((isSmall) => isGridded && peer("elastic", "grid", side(isSmall))),
    other: [name, () => peerOn(threads, "elastic", name.toLowerCase(), order, Number(isGridded))],
    job: job(false, 20),
    threads,
    threadsInATab: 1,
    // A short run is subtracted, to leave out the set-up, as for the peers. Cells that no wave has reached count for nothing.
    ours: async (run, isSmall) => {
      const [short, long] = [await run(job(isSmall, 8)), await run(job(isSmall, 450))];
      return [((long.timings.total_s - short.timings.total_s) / (long.cells_stepped - short.cells_stepped)) * long.cells, long.cells];
    },
  };
}

function tti() {
  const grid = (name) => data(`marmousi-tti/${name}.npy`);
  const model = { job: "migrate", velocity: grid("vp_smooth"), epsilon: grid("epsilon"), delta: grid("delta"), tilt: grid("tilt"), spacing: 12.5, frequency: 10, device: "cpu" };
  const job = (isSmall) => ({ ...model, data: isSmall ? "four.sgy" : data("marmousi-tti/shots.sgy"), iterations: 1 });
  let found;
  return {
    title: "TTI Born modelling and adjoint, 16 shots of Marmousi",
    job: job(false),
    prepare: () => {
      const bytes = readFileSync(data("marmousi-tti/shots.sgy"));
      writeFileSync(join(scratch, "four.sgy"), bytes.subarray(0, 3600 + (bytes.length - 3600) / 4));
      // Modelling uses 1.3 times the cells that it is given, so 2 is the nearest to migration's 2.5.
      for (const [cells, out] of [[2, "coarse"], [5, "fine"]]) {
        writeFileSync(join(scratch, "shot.toml"), toml({ ...model, model_shots: 2, truth: grid("vp_smooth"), mute: "none", iterations: 0, cells_per_wavelength: cells }));
        fissura("run", "shot.toml", "--out", out);
      }
      found = peer("tti", data("marmousi-tti"), "coarse/observed.sgy", "fine/observed.sgy");
      const told = found.born.map(({ seconds, error, trial }) => `${(8 * seconds).toFixed(1)} s at ${(100 * error).toFixed(1)}% (${trial})`);
      return `Fissura's shot is ${(100 * found.own_error).toFixed(1)}% off. Devito takes ${told.join(", and ")}.`;
    },
    // Two shots at a time, each on a core of its own.
    other: ["Devito on its quick grid", () => ({ ...found, seconds: 8 * found.born[1].seconds })],
    ours: async (run, isSmall) => [(await run(job(isSmall))).timings.iterating_s, isSmall ? 4 : 16],
  };
}

function tree() {
  const job = (isSmall) => ({ job: "corridors", data: `smooth${isSmall ? 93 : 200}.npy`, spacing: 10, preset: "paper", values: "envelope", device: "cpu" });
  return {
    title: "Merge tree, 200³",
    job: job(false),
    prepare: () => [93, 200].forEach((side) => peer("tree", `smooth${side}.npy`, side)),
    other: ["Higra", () => peer("tree", "smooth200.npy")],
    ours: async (run, isSmall) => [(await run(job(isSmall))).timings.building_trees_s, (isSmall ? 93 : 200) ** 3],
  };
}

function dbnn() {
  const job = (isSmall) => ({ job: "train", preset: "paper", models: isSmall ? 300 : 3000, epochs: 1, device: "cpu" });
  return {
    title: "Training step of the paper's DBNN",
    job: job(true),
    threadsInATab: 1,
    other: ["PyTorch", () => peer("dbnn")],
    // A step has one size, so the growth is that of an epoch with ten times the models.
    ours: async (run, isSmall) => [(await run(job(isSmall))).step_ms / 1e3, 1],
  };
}

function attributes() {
  const KINDS = `energy envelope coherency inline-dip crossline-dip mean-curvature minimum-curvature maximum-curvature`;
  const FLAGS = { "short-energy": "energy --gate=-14,28", similarity: "similarity --gate=-14,14 --statistic max", position: "position --step-out 0", "dominant-frequency": "dominant-frequency --gate=-14,14" };
  const job = (isSmall) => ({ job: "faults", data: `cube${isSmall ? 119 : 256}.npy`, network: "twelve.safetensors", device: "cpu" });
  let found;
  return {
    title: "The paper's 12 attributes, 256³",
    job: job(false),
    prepare: () => {
      fissura("example", "faults", "--out", "example");
      [119, 256].forEach((side) => oracle("mirrored", "example/synthetic.sgy", String(side), `cube${side}.npy`));
      const picks = Array.from({ length: 40 }, (_, k) => `${20 + 2 * k},${20 + ((7 * k) % 80)},${80 + 8 * k},${k % 2 ? "fault" : "other"}\n`);
      writeFileSync(join(scratch, "picks.csv"), `inline,crossline,z,label\n${picks.join("")}`);
      fissura(...words("faults cube119.npy --preset paper --picks picks.csv --drop-below 0 --out twelve"));
      writeFileSync(join(scratch, "twelve.safetensors"), readFileSync(join(scratch, "twelve/network.safetensors")));
      for (const [name, flags] of [...words(KINDS).map((kind) => [kind, kind]), ...Object.entries(FLAGS)]) fissura(...words(`attribute cube119.npy --out each/${name} --kind ${flags}`));
      const [[name, least]] = Object.entries(peer("attributes", "cube119.npy", "each").correlations).sort((a, b) => a[1] - b[1]);
      return `The baseline's attributes correlate with Fissura's at ${least.toFixed(3)} (${name}) or more.`;
    },
    other: ["NumPy and SciPy", () => (found ??= peer("attributes", "cube256.npy"))],
    ours: async (run, isSmall) => {
      const { total_s, reading_s, thinning_s, linking_s, measuring_throws_s, exporting_s } = (await run(job(isSmall))).timings;
      return [total_s - reading_s - thinning_s - linking_s - measuring_throws_s - exporting_s, (isSmall ? 119 : 256) ** 3];
    },
  };
}

function segy() {
  const job = (isSmall) => ({ job: "info", data: `inlines${isSmall ? 47 : 472}.sgy` });
  return {
    title: "Reading 1 GB of SEG-Y",
    job: job(false),
    prepare: () => [47, 472].forEach((inlines) => peer("segy", `inlines${inlines}.sgy`, inlines)),
    other: ["segyio", () => peer("segy", "inlines472.sgy")],
    ours: async (run, isSmall) => {
      const { reading_headers_s, reading_s } = (await run(job(isSmall))).timings;
      return [reading_headers_s + reading_s, isSmall ? 47 : 472];
    },
  };
}

async function row({ title, job, ours, other: [name, other], threads = 2, threadsInATab = 2 }) {
  const on = (threads) => (job) => native(job, threads);
  // In turns, since the speed of a shared machine drifts.
  const turns = await repeated(async () => ({ ours: await ours(on(threads), false), other: other(), small: await ours(on(threads), true) }));
  const usual = (figure) => middle(turns.map(figure));
  writeFileSync(join(scratch, "kernel.toml"), toml(job));
  const bytes = Number(oracle("peak_bytes", process.env.FISSURA, ...(job.job === "info" ? ["info", job.data] : words("run kernel.toml --threads 2 --out kernel"))));
  let inATab;
  await withApp(async (app) => {
    const inChromium = () => ours((job) => inEngine(app, job), true);
    await inChromium();
    inATab = (await ours(on(threadsInATab), true))[0] / (await inChromium())[0];
  });
  const time = (seconds) => (seconds < 1 ? `${Number((1e3 * seconds).toPrecision(3))} ms` : `${seconds} s`);
  const [own, theirs] = [usual((it) => it.ours[0]), usual((it) => it.other.seconds)].map((seconds) => Number(seconds.toPrecision(3)));
  const ratios = turns.map((it) => it.other.seconds / it.ours[0]);
  const growth = usual(({ ours, small }) => (10 * ours[0] * small[1]) / (small[0] * ours[1]));
  const cells = [threads, time(own), `${name}, ${time(theirs)}`, `${(theirs / own).toFixed(1)}×`, `${Math.min(...ratios).toFixed(1)} to ${Math.max(...ratios).toFixed(1)}`];
  return `| ${[title, ...cells, [bytes, turns[0].other.bytes].map((it) => Math.round(it / 1e6)).join(", "), `${growth.toFixed(1)}×`, `${inATab.toFixed(2)}×`].join(" | ")} |`;
}

if (needsData.skip) console.log(`Marmousi is skipped: ${needsData.skip}`);
const onEither = (settings) => [1, 2].map((threads) => elastic("Devito", { ...settings, threads }));
const stencils = [...onEither({ isGridded: true }), ...onEither({}), elastic("Devito", { order: 8 }), elastic("Deepwave", { isGridded: true })];
const all = [...stencils, !needsData.skip && tti(), tree(), dbnn(), attributes(), segy()];
const notes = [];
console.log("| work | threads | Fissura | peer | ratio | in single turns | peak MB, ours and theirs | time at ten times the size | Chromium over native |\n" + "| --- ".repeat(9) + "|");
for (const kernel of all.filter((it) => it && new RegExp(process.env.FISSURA_KERNELS ?? "").test(`${it.title}, ${it.other[0]}`))) {
  notes.push(kernel.prepare?.());
  console.log(await row(kernel));
}
console.log(notes.filter(Boolean).join("\n"));
