// Methods: faults
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { withApp } from "../support/browser.mjs";
import { data, f3, fissura, needsData, oracle, shareDiffering } from "../support/fissura.mjs";

test("drop F3, run, pick, run again, and save a SEG-Y with the input's geometry", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.drop(f3);
    for (const name of ["Inline section", "Crossline section", "Time slice", "3D view"]) {
      const { greys, coloured } = await app.pixels(name);
      assert.ok(greys > 100 && coloured === 0, name);
    }

    await app.run();
    const { coloured } = await app.pixels("Time slice");
    assert.ok(coloured > 0.02 && coloured < 0.15, `${coloured} of the time slice is called fault`);
    fissura("faults", f3, "--out", "native");
    assert.ok(shareDiffering(await app.save("Save Fault probability as .npy"), "native/faulted.npy", 0.01) < 1e-3);

    await app.button("Fault line").click();
    await app.drag("Inline section", [0.825, 0.5], [0.85, 0.9]);
    await app.button("Not fault").click();
    for (const across of [0.13, 0.28, 0.72]) await page.mouse.click(...(await app.at("Inline section", across, 0.3)));
    await app.button("Run").click();
    await page.locator("[data-state=running] .curve").first().waitFor({ state: "attached" });
    assert.equal(await app.finished(), "done");
    assert.equal((await app.summary()).preset, "convolutional");

    const saved = await app.save("Save Fault probability as SEG-Y");
    oracle("same_geometry", f3, saved);
    assert.ok(shareDiffering(saved, "native/faulted.npy", 0.1) > 0.005, "the picks changed the result");
    // The command line makes the same of the saved picks, and of the saved network.
    fissura("faults", f3, "--picks", await app.save("Save picks"), "--out", "picked");
    // The two round differently, and training carries that further than applying a network does.
    assert.ok(shareDiffering(saved, "picked/faulted.npy", 0.05) < 2e-3);
    fissura("faults", f3, "--network", await app.save("Save network.safetensors"), "--out", "reused");
    assert.ok(shareDiffering(saved, "reused/faulted.npy", 0.01) < 1e-3);
    assert.match(readFileSync(await app.save("Save sticks.csv"), "utf8"), /^fault,stick,inline,crossline,z,x,y\n1,1,3\d\d,/);
  }));

test("the example runs from its address and is scored", () =>
  withApp(
    async (app) => {
      assert.equal(await app.finished(), "done");
      const { score, device } = await app.summary();
      assert.ok(score.f1 > 0.9 && score.roc_auc > 0.97 && device === "cpu");
      await app.button("True faults").click();
      assert.ok((await app.pixels("Time slice")).coloured > 0.01);
    },
    { hash: "#/example/faults" },
  ));

test("the paper's network is trained on a line's picks and applied to another line", needsData, () =>
  withApp(async (app) => {
    await app.open(data("great-south-basin/crl_2600.npy"));
    await app.field("preset").selectOption("paper");
    await app.button("Run").click();
    assert.equal(await app.finished(), "failed");
    assert.match(await app.page.getByRole("alert").innerText(), /learns from picks/);

    await app.drop(data("great-south-basin/crl_2600_picks.csv"));
    await app.page.getByText("300 fault, 300 not fault").waitFor();
    await app.run();
    const { layers, training } = await app.summary();
    assert.deepEqual([layers, await app.page.locator(".ranking li").count()], [[9, 6, 2], 9]);
    assert.ok(training.held_out_misclassification < 0.25);

    await app.open(data("great-south-basin/crl_2700.npy"));
    await app.field("network").selectOption("crl_2600_network.safetensors");
    await app.run();
    const applied = await app.summary();
    assert.deepEqual([applied.preset, applied.training], ["paper", null]);
  }));

test("every attribute can be viewed alone, with its own parameters", needsData, () =>
  withApp(async (app) => {
    await app.open(data("formats/f3.sgy"));
    await app.button("Attributes").click();
    const kinds = await app.field("kind").locator("option").evaluateAll((options) => options.map((option) => option.value));
    const pictures = new Set();
    for (const kind of kinds) {
      await app.field("kind").selectOption(kind);
      await app.run();
      assert.equal(await app.field("velocity").count(), Number(kind.endsWith("curvature")));
      pictures.add((await app.pixels("Inline section")).checksum);
    }
    assert.equal(pictures.size, 18);

    await app.field("kind").selectOption("energy");
    await app.field("gate").fill("-8,12");
    await app.run();
    fissura("attribute", data("formats/f3.sgy"), "--kind", "energy", "--gate=-8,12", "--out", "energy");
    assert.equal(shareDiffering(await app.save("Save Energy, gate -8,12 as SEG-Y"), "energy/attribute.npy", 0), 0);
  }));
