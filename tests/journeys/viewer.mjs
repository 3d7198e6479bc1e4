// Methods: faults
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { withApp } from "../support/browser.mjs";
import { f3, needsData } from "../support/fissura.mjs";

const slices = (app) => app.page.locator(".view[class*=slice] input[type=number]").evaluateAll((inputs) => inputs.map((input) => Number(input.value)));

test("slices are linked, and follow the mouse and the keyboard", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.open(f3);
    assert.deepEqual(await slices(app), [348, 554, 1860]);
    const before = await app.pixels("Inline section");

    // The time slice is a map: inlines count upward.
    await app.drag("Time slice", [0.5, 0.5], [10.5 / 128, 5.5 / 96]);
    assert.deepEqual(await slices(app), [390, 500, 1860]);
    assert.notEqual((await app.pixels("Inline section")).checksum, before.checksum);
    assert.match(await page.locator(".readout").innerText(), /Inline 390 .* Crossline 500 .* 1860 .* Amplitude: /);

    await app.plot("Inline section").focus();
    for (const key of ["ArrowLeft", "Shift+ArrowLeft"]) await page.keyboard.press(key);
    await page.getByLabel("Time slice").first().press("Home");
    await page.locator(".slice-1 input[type=number]").fill("9999");
    await page.keyboard.press("Enter");
    assert.deepEqual(await slices(app), [379, 617, 1700]);
  }));

test("pictures zoom, turn and change their colours", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.open(f3);
    const changes = async (name, action) => {
      const before = await app.pixels(name);
      await action();
      assert.notEqual((await app.pixels(name)).checksum, before.checksum);
    };
    await changes("3D view", () => app.drag("3D view", [0.5, 0.5], [0.8, 0.4]));
    await changes("3D view", () => page.keyboard.press("ArrowLeft"));
    await page.mouse.move(...(await app.at("Inline section", 0.3, 0.3)));
    await changes("Inline section", () => page.mouse.wheel(0, -300));
    await changes("Inline section", () => app.button("Reset zoom").click());
    await changes("Inline section", () => page.getByRole("slider", { name: "Clip" }).fill("75"));
    await page.getByLabel("Image colours").selectOption("Blue–red");
    assert.ok((await app.pixels("Inline section")).coloured > 0.2);
  }));

test("picks land where they are clicked, and can be erased, undone and redone", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.open(f3);
    await app.button("Inline").click();
    const click = async (crossline, sample) => page.mouse.click(...(await app.at("Inline section", (crossline + 0.5) / 128, (sample + 0.5) / 80)));
    const picks = async () => readFileSync(await app.save("Save picks"), "utf8").trim().split("\n").slice(1);

    await page.keyboard.press("f");
    await click(10, 20);
    await page.keyboard.press("n");
    await click(100, 79);
    await page.keyboard.press("l");
    await click(50, 10);
    await click(52, 14);
    await page.keyboard.press("Escape");
    const all = ["348,500,1780,fault", "348,590,2016,other", "348,540,1740,fault", "348,541,1748,fault", "348,542,1756,fault"];
    assert.deepEqual(await picks(), all);

    await page.keyboard.press("e");
    await click(51, 12);
    assert.deepEqual(await picks(), all.slice(0, 2));
    await page.keyboard.press("Control+z");
    assert.deepEqual(await picks(), all);
    await app.button("Clear picks").click();
    for (const name of ["Undo", "Undo", "Undo", "Redo"]) await app.button(name).click();
    assert.deepEqual(await picks(), all.slice(0, 2));
  }));
