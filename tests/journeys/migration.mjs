// Methods: migration, elastic, faults
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { SOFTWARE_WEBGPU, withApp } from "../support/browser.mjs";
import { data, fissura, needsData, scratch, shareDiffering, summaryOf } from "../support/fissura.mjs";

const tab = (app, name) => app.page.locator(".tabs").getByText(name).click();
const misfit = (app, pattern) => app.page.getByRole("status").filter({ hasText: pattern }).waitFor();

test("a migration is watched, stopped, gone on with, wiped and sent to Faults", () =>
  withApp(
    async (app) => {
      await misfit(app, / after 1$/);
      await app.button("Cancel").click();
      assert.ok((await app.pixels("Image")).greys > 100 && (await app.pixels("Residual")).greys > 50);
      assert.equal(JSON.parse(fissura("info", await app.save("Save image.npy"), "--json")).traces, 321);
      await app.button("Go on iterating").click();
      await misfit(app, / after 3$/);
      await app.button("Cancel").click();

      const before = await app.pixels("Image");
      await app.drag("Image", [0.5, 0.5], [0.1, 0.5]);
      const wiped = await app.pixels("Image");
      await app.page.getByLabel("Right of the wipe").selectOption("migration_velocity");
      assert.ok(wiped.checksum !== before.checksum && (await app.pixels("Image")).coloured > 0.4);

      await app.button("Send to Faults").click();
      await app.page.locator(".dataset.current", { hasText: "migrated_line.npy" }).waitFor();
      await app.page.locator(".job[data-state=idle]").waitFor();
      await app.run();
      assert.ok((await app.summary()).faults > 0);
    },
    { hash: "#/example/basin-and-range" },
  ));

test("a field line's files are dropped together, cleaned, and give a velocity to migrate with", needsData, () =>
  withApp(
    async (app) => {
      const folder = data("shots/refraction-line");
      const shots = readdirSync(folder).filter((name) => name.endsWith(".dat"));
      await app.page.locator("input[type=file]").first().setInputFiles(shots.map((name) => join(folder, name)));
      await app.page.locator(".dataset.current", { hasText: "1.dat; 3.dat" }).waitFor();
      await app.type({ band: "10,120" });
      await app.run();
      await app.page.getByRole("group", { name: "Step" }).getByText("Band-pass").click();
      assert.notEqual((await app.pixels("Before")).checksum, (await app.pixels("After")).checksum);

      await tab(app, "Velocity");
      await app.run();
      const { line, tomography } = await app.summary();
      assert.ok(line.shots === 9 && tomography.rms_ms.at(-1) < tomography.rms_ms[0] && (await app.pixels("Velocity")).coloured > 0.1);
      await app.button("Refine it by FWI").click();
      assert.equal(await app.field("velocity").inputValue(), "found_velocity.npy");
      await app.type({ iterations: "2" });
      await app.run();
      assert.equal((await app.summary()).misfit.length, 2);
      await app.button("Migrate with this velocity").click();
      assert.equal(await app.field("velocity").inputValue(), "fwi_1_velocity.npy");
      assert.equal(await app.field("band").inputValue(), "10,120");
    },
    { hash: "#/migrate" },
  ));

test("a waveform inversion is watched, stopped, kept and gone on with, and its model gives image gathers", () =>
  withApp(
    async (app) => {
      await misfit(app, / after \d\d$/);
      await app.button("Cancel").click();
      assert.ok((await app.pixels("Image")).coloured > 0.4 && (await app.pixels("Predicted")).greys > 50);
      await app.kept();
      await app.reload();
      await app.button("Go on iterating").click();
      await app.page.locator("[data-state=running]").waitFor();
      assert.equal(await app.finished(), "done");
      assert.ok((await app.summary()).model_error < 0.5);
      assert.deepEqual(await app.seriousFindings(), []);

      await app.button("Migrate with this velocity").click();
      await app.type({ iterations: "1" });
      await app.run();
      const whole = await app.pixels("Image");
      await app.page.getByLabel("Coverage").check();
      assert.notEqual((await app.pixels("Image")).checksum, whole.checksum);
      await app.page.getByRole("checkbox", { name: "Image gather" }).check();
      const middle = await app.pixels("Image gather");
      await app.page.mouse.click(...(await app.at("Image", 0.25, 0.5)));
      assert.notEqual((await app.pixels("Image gather")).checksum, middle.checksum);
      assert.deepEqual(await app.seriousFindings(), []);
    },
    { hash: "#/example/lenses" },
  ));

test("a marine line's stacking velocities are picked past its multiples, and moved by hand", needsData, () =>
  withApp(
    async (app) => {
      await app.drop(data("shots/viking_small.segy"));
      await app.page.locator(".dataset.current", { hasText: "viking_small.segy" }).waitFor();
      await tab(app, "Velocity");
      await app.field("method").selectOption("semblance");
      await app.run();
      const [{ layers }, before] = [(await app.summary()).semblance, await app.pixels("After NMO")];
      await app.drag("Semblance", [0.2, 0.75], [0.18, 0.75]);
      assert.notEqual((await app.pixels("After NMO")).checksum, before.checksum);
      await app.run();
      const moved = (await app.summary()).semblance.layers;
      assert.ok(moved.length === layers.length + 1 && moved.some((it) => Math.abs(it.time_ms - 1800) < 20 && Math.abs(it.rms_velocity - 1900) < 50));
    },
    { hash: "#/migrate" },
  ));

test("a tilted line migrates on WebGPU as it does natively", () =>
  withApp(
    async (app) => {
      fissura("model", ..."--shape 40,24 --spacing 12 --vp 2400 --layer top=170,vp=3000 --frequency 9 --duration 330 --out short-line".split(" "));
      const flags = { velocity: "2400", epsilon: "0.15", delta: "0.05", tilt: "20", spacing: "20", frequency: "9", iterations: "0" };
      fissura("migrate", "short-line/vz.sgy", ...Object.entries(flags).map(([key, text]) => `--${key}=${text}`), "--device", "cpu", "--out", "short-image");
      await app.drop(join(scratch, "short-line/vz.sgy"));
      await app.page.locator(".dataset.current", { hasText: "vz.sgy" }).waitFor();
      await tab(app, "Migrate");
      await app.type(flags);
      await app.page.getByText("More options").click();
      await app.field("device").selectOption("gpu");
      await app.run();
      const { device, grid } = await app.summary();
      assert.deepEqual([device, grid], ["gpu", summaryOf("short-image").grid]);
      const { max } = JSON.parse(fissura("info", "short-image/rtm.npy", "--json"));
      assert.equal(shareDiffering(await app.save("Save rtm.npy"), "short-image/rtm.npy", 2e-3 * max), 0);
    },
    { hash: "#/migrate", flags: SOFTWARE_WEBGPU },
  ));
