// Runs the benchmarks that are named, or all of them.
import { cpus } from "node:os";

const ALL = ["kernels", "examples", "faults", "model", "fractures", "corridors", "migrate"];
const named = process.argv.slice(2);
const unknown = named.find((name) => !ALL.includes(name));
if (unknown) throw new Error(`there is no benchmark “${unknown}”; choose from ${ALL.join(", ")}`);

console.log(`${cpus().length} cores of ${cpus()[0].model}`);
for (const name of named.length ? named : ALL) await import(`./benchmarks/${name}.mjs`);
