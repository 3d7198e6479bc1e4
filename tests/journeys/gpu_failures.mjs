// Methods: elastic
// A GPU that fails in the middle of a task, the memory that a job leaves on it, and a browser with no relaxed SIMD.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { SOFTWARE_WEBGPU, needsChromium, withApp } from "../support/browser.mjs";
import { oracle, scratch } from "../support/fissura.mjs";

const JOB = `job = "model"\nshape = [60, 40]\nspacing = 5\nvp = 2500\nfrequency = 20\nduration = 120\nframes = 16\nsource_grid = "x=150,z=120"\nreceiver_grid = "x=20,x_end=280,x_step=20,z=20"\n`;

/** Runs in each worker, before the engine does. No handler is told of an uncaptured error, as in Safari. */
function sabotage(failure) {
  const patch = (prototype, name, patched) => {
    const original = prototype[name];
    prototype[name] = function (...given) {
      return patched.call(this, () => original.apply(this, given));
    };
  };
  let [device, submissions] = [undefined, 0];
  self.buffers = new Set();
  Object.defineProperty(self.GPUDevice.prototype, "onuncapturederror", { set() {} });
  patch(self.GPUDevice.prototype, "createBuffer", function (create) {
    const buffer = create();
    device = this;
    self.buffers.add(buffer);
    return buffer;
  });
  patch(self.GPUBuffer.prototype, "destroy", function (destroy) {
    self.buffers.delete(this);
    destroy();
  });
  patch(self.GPUQueue.prototype, "submit", function (submit) {
    if (++submissions !== 3 || !failure) return submit();
    if (failure === "loss") device.destroy();
    if (failure === "validation") device.createBuffer({ size: 4, usage: 0 });
  });
  patch(self.GPUDevice.prototype, "popErrorScope", async (pop) => {
    const error = await pop();
    const kind = { internal: self.GPUInternalError, memory: self.GPUOutOfMemoryError }[failure];
    return submissions === 3 && kind ? new kind("injected") : error;
  });
}

const withWorkers = (prelude, journey) =>
  withApp(journey, {
    flags: SOFTWARE_WEBGPU,
    prepare: (context) =>
      context.route("**/webgpu.js", async (route) => {
        const response = await route.fetch();
        await route.fulfill({ response, body: `${prelude};\n${await response.text()}` });
      }),
  });

async function model(app, device) {
  const job = join(scratch, `on_${device}.toml`);
  writeFileSync(job, `${JOB}device = "${device}"\n`);
  await app.page.locator("input[type=file]").first().setInputFiles(job);
  await app.page.waitForFunction((device) => document.querySelector(".job [name=device]")?.value === device, device);
  await app.run();
  return { summary: await app.summary(), traces: readFileSync(await app.save("Save vz.sgy")) };
}

let expected;
const onTheCpu = async () => {
  if (!expected) await withApp(async (app) => (expected = (await model(app, "cpu")).traces));
  return expected;
};

function assertClose(found, expected) {
  Object.entries({ found, expected }).forEach(([name, bytes]) => writeFileSync(join(scratch, `${name}.sgy`), bytes));
  const misfit = Number(oracle("misfit", "found.sgy", "expected.sgy"));
  assert.ok(misfit < 1e-5, `${misfit}`);
}

for (const [failure, cause] of [
  ["validation", /usage/i],
  ["internal", /its driver had an internal error \(injected\)/],
  ["memory", /it ran out of memory/],
  ["loss", /the device was lost/],
]) {
  test(`after a GPU's failure (${failure}) a job ends on the CPU, with the right answer and the cause`, needsChromium, async () => {
    const expected = await onTheCpu();
    await withWorkers(`(${sabotage})("${failure}")`, async (app) => {
      const { summary, traces } = await model(app, "gpu");
      assert.ok(summary.device === "cpu" && traces.equals(expected));
      assert.match(await app.page.getByText("The GPU failed, so the job went on with the CPU").innerText(), cause);
    });
  });
}

test("a job shows its calls to the GPU, and leaves only the arena there", needsChromium, () =>
  withWorkers(`(${sabotage})()`, async (app) => {
    const { summary } = await model(app, "gpu");
    await app.page.getByText(`${summary.gpu_calls.dispatches} dispatches, ${summary.gpu_calls.submissions} submissions`).waitFor();
    const left = await Promise.all(app.page.workers().map((worker) => worker.evaluate(() => self.buffers.size)));
    assert.ok(summary.gpu_calls.buffers_made > 10 && Math.max(...left) === 1, `${left}`);
  }));

test("without relaxed SIMD the other engine is fetched, and agrees to rounding", needsChromium, async () => {
  const expected = await onTheCpu();
  await withWorkers("WebAssembly.validate = () => false", async (app) => {
    const { traces } = await model(app, "cpu");
    const fetched = await Promise.all(app.page.workers().map((worker) => worker.evaluate(() => performance.getEntriesByType("resource").map((it) => it.name))));
    assert.deepEqual(fetched.flat().map((name) => name.split("/").pop()).filter((name) => name.endsWith(".wasm")), ["fissura-full-engine_strict.wasm"]);
    assertClose(traces, expected);
  });
});
