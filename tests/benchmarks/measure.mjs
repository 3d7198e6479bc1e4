// What the benchmarks share. They print figures and judge none.
import { execFileSync } from "node:child_process";

import { checkout } from "../support/fissura.mjs";

const REPEATS = 3;

export const print = (name, figure) => console.log(`${name.padEnd(57)} ${figure}`);
export const middle = (figures) => [...figures].sort((a, b) => a - b)[Math.floor(figures.length / 2)];

export async function seconds(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1e3;
}

export async function repeated(measure) {
  const figures = [];
  while (figures.length < REPEATS) figures.push(await measure());
  return figures;
}

/**
 * Runs the test of a method's crate that is too long for CI, and prints its table.
 * @param {string} name
 */
export function blindTable(name) {
  const test = ["test", "--release", "--locked", "--package", name, "--", "--ignored", "--nocapture", "the_blind_table"];
  execFileSync("cargo", test, { cwd: checkout, stdio: "inherit" });
}
