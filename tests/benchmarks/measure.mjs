// What the benchmarks share. They print figures and judge none.
const REPEATS = 3;

export const print = (name, figure) => console.log(`${name.padEnd(58)}${figure}`);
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
