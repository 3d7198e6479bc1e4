import assert from "node:assert/strict";
import { test } from "node:test";

import { SOFTWARE_WEBGPU, withApp } from "../support/browser.mjs";
import { data, fissura, needsData, shareDiffering } from "../support/fissura.mjs";

test("WebGPU gives what the CPU gives, and auto passes over a software adapter", needsData, () =>
  withApp(
    async (app) => {
      const survey = data("formats/f3.sgy");
      await app.open(survey);
      await app.run();
      assert.equal((await app.summary()).device, "cpu");

      const agrees = async (layer, native, tolerance) => {
        await app.page.getByText("More options").click();
        await app.field("device").selectOption("gpu");
        await app.page.getByText("More options").click();
        await app.run();
        const { device, warnings } = await app.summary();
        assert.deepEqual([device, warnings], ["gpu", []]);
        assert.ok(shareDiffering(await app.save(`Save ${layer} as .npy`), native, tolerance) < 0.01, layer);
      };
      fissura("faults", survey, "--device", "cpu", "--out", "reference");
      await agrees("Fault probability", "reference/faulted.npy", 0.01);

      // Between them these run every other shader through the browser's own compiler.
      await app.button("Attributes").click();
      for (const [kind, layer, tolerance] of [
        ["similarity", "Similarity", 1e-3],
        ["coherency", "Coherency", 1e-3],
        ["frequency", "Frequency", 0.1],
        ["dominant-frequency", "Dominant frequency", 0.1],
        ["dip-azimuth", "Dip azimuth", 0.5],
        ["minimum-curvature", "Minimum curvature", 1e-5],
        ["most-positive-curvature", "Most positive curvature", 1e-5],
        ["position", "Position", 1e4],
      ]) {
        await app.field("kind").selectOption(kind);
        fissura("attribute", survey, "--kind", kind, "--device", "cpu", "--out", "reference");
        await agrees(layer, "reference/attribute.npy", tolerance);
      }
    },
    { flags: SOFTWARE_WEBGPU },
  ));

test("the device test runs each kind of job on both devices, and its figures can be copied", () =>
  withApp(
    async (app) => {
      // Five jobs on a software adapter.
      app.page.setDefaultTimeout(600_000);
      await app.page.getByLabel("Small jobs").check();
      await app.button("Run the test").click();
      assert.equal(await app.finished(), "done");
      const rows = (await app.copied("Copy the figures")).trim().split("\n").slice(2);
      assert.equal(rows.length, 5);
      for (const row of rows) assert.match(row, /\t[\d.]+ s\t[\d.]+ s\tagree, to /);
    },
    { flags: SOFTWARE_WEBGPU, hash: "#/device" },
  ));
