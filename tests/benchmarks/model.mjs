// The memory of elastic modelling at 192³ cells, with C-PML.
import { oracle, summaryOf } from "../support/fissura.mjs";
import { print } from "./measure.mjs";

const SHOT = "--spacing 10 --frequency 12 --duration 100 --source-grid z=900 --receiver-grid z=100 --device cpu --threads 2 --out rate".split(" ");

oracle("rough_model", "168", "rough");
const grids = ["vp", "vs", "density"].flatMap((property) => [`--${property}`, `rough_${property}.npy`]);
for (const [name, flags] of [["uniform rock", ["--vp", "3000", "--shape", "168,168,168"]], ["three 3D grid files", grids]]) {
  const bytes = Number(oracle("peak_bytes", process.env.FISSURA, "model", ...SHOT, ...flags));
  const { cells, steps, timings } = summaryOf("rate");
  print(`C-PML, ${name}, whole process`, `${(bytes / cells).toFixed(0)} bytes a cell, ${((cells * steps) / timings.total_s / 1e6).toFixed(0)} M cells/s`);
}
