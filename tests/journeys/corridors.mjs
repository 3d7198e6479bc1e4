// Methods: corridors, elastic
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { SOFTWARE_WEBGPU, withApp } from "../support/browser.mjs";
import { bytesOf, checkout, data, f3, fissura, needsData, oracle, scratch, summaryOf } from "../support/fissura.mjs";

const fixture = (name) => join(checkout, "tests/fixtures/version-1", name);
const settled = (app) => app.page.locator(".view[aria-busy=false]").waitFor();
const table = (app) => app.page.getByRole("table", { name: "Statistics" }).innerText();
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

/**
 * @param {string} out
 * @param {string[]} flags
 * @returns {Float32Array} The samples of vz for one shot in uniform rock.
 */
function shoot(out, ...flags) {
  fissura("model", "--shape", "46,46,18", "--spacing", "20", "--vp", "3000", "--frequency", "8", "--duration", "400", "--absorbing", "6", ...flags, "--out", out);
  fissura("convert", `${out}/vz.sgy`, `${out}/vz.npy`);
  const { receivers, samples } = summaryOf(out);
  return new Float32Array(new Uint8Array(bytesOf(out, "vz.npy").subarray(-4 * receivers * samples)).buffer);
}

test("a network's job file gives an image whose corridors are exported, the same with any threads", () => {
  assert.match(fissura("run", fixture("dfn.toml"), "--out", "network"), /Corridors: 9\. Small fractures: 60000/);
  assert.equal(oracle("describe", "network/intensity.npy").trim(), "float32 80 80 30");
  const printed = fissura("corridors", "network/image.npy", "--spacing", "10", "--truth", "network/fractures.csv", "--out", "found", "--threads", "1");
  assert.match(printed, /Family 1: 4,.*\n {3}known: 4,.*\n {3}matched one to one: 4\b.*\nFamily 2: 5,.*\n {3}known: 5,.*\n {3}matched one to one: 5\b/);
  const count = summaryOf("found").corridors;
  assert.equal(JSON.parse(bytesOf("found/corridors.geojson")).features.length, count);
  assert.match(String(bytesOf("found/corridors.csv")), /^x,y,z,length_m,width_m,thickness_m,direction_deg,/);
  assert.match(String(bytesOf("found/corridors.vtk")), new RegExp(`POLYGONS ${96 * count} ${480 * count}\n`));
  fissura("run", "found/job.toml", "--out", "found-again", "--threads", "3");
  assert.ok(bytesOf("found/corridors.csv").equals(bytesOf("found-again/corridors.csv")));
});

test("a generated network and the one recovered from its image scatter alike when they are modelled", () => {
  const families = ["count=6,length=450,direction=110,direction_sd=3", "count=7,length=300,aspect=8,direction=40"];
  fissura("dfn", "--shape", "90,90,30", ...families.flatMap((family) => ["--family", family]), "--seed", "3", "--out", "generated");
  fissura("corridors", "generated/image.npy", "--spacing", "10", "--out", "recovered");
  const plain = shoot("plain");
  const [generated, recovered] = Object.entries({ generated: "fractures.csv", recovered: "corridors.csv" }).map(([folder, name]) => {
    const gather = shoot(`${folder}-shot`, "--fractures", `${folder}/${name}`);
    assert.equal(summaryOf(`${folder}-shot`).fractures, summaryOf(folder).corridors);
    return gather.map((value, k) => value - plain[k]);
  });
  const correlation = dot(generated, recovered) / Math.sqrt(dot(generated, generated) * dot(recovered, recovered));
  assert.ok(correlation > 0.9, `${correlation}`);
});

test("a migrated cube in time is decomposed with its headers kept", needsData, () => {
  fissura("decompose", f3, "--velocity", "2000", "--dip", "20,60", "--azimuth=-30,60", "--out", "decomposed");
  assert.equal(Number(oracle("differing", "decomposed/image.sgy", "decomposed/image.npy", "0")), 0);
  assert.equal(summaryOf("decomposed").grid.spacing[2], 4);
});

test("the example links its tree and its image, and its sliders and dial need no run", () =>
  withApp(
    async (app) => {
      await app.page.locator(".job[data-state=done]").waitFor();
      await settled(app);
      const { families } = await app.summary();
      assert.ok(families.length === 2 && families.every(({ matched, known }) => matched >= 0.92 * known.count));
      assert.match(await table(app), new RegExp(`Family 1\\s+${families[0].found.count}\\s[^]*known\\s+80\\s`));

      await app.button("Bodies").click();
      const plain = await app.pixels("Image");
      await app.page.mouse.click(...(await app.at("Merge tree", 0.3, 0.6)));
      const status = app.page.getByRole("status").filter({ hasText: "The chosen body" });
      const first = await status.innerText();
      assert.notEqual((await app.pixels("Image")).checksum, plain.checksum);
      await app.page.mouse.click(...(await app.at("Image", 0.02, 0.02)));
      assert.notEqual(await status.innerText(), first);
      assert.ok((await app.page.locator(".branch.chosen").getAttribute("d")).length > 0);

      const before = await table(app);
      await app.page.getByRole("slider", { name: "Noise volume" }).fill("17");
      assert.notEqual(await table(app), before);
      const { coloured } = await app.pixels("Image");
      await app.page.getByRole("slider", { name: "Level" }).fill("10");
      assert.ok((await app.pixels("Image")).coloured > coloured);

      await app.page.getByRole("group", { name: "Picture" }).getByText("Image").click();
      const all = await app.pixels("Image");
      await app.page.getByRole("slider", { name: "Least dip" }).press("ArrowUp");
      await settled(app);
      assert.equal(await app.field("dip").inputValue(), "15,50");
      assert.notEqual((await app.pixels("Image")).checksum, all.checksum);
      assert.match(readFileSync(await app.save("Save corridors.vtk"), "utf8"), /^# vtk/);

      await app.button("Send to Model").click();
      await app.page.locator(".dataset.model.current", { hasText: "nodes" }).waitFor();
    },
    { hash: "#/example/corridors" },
  ));

test("a cube in time is not run without a velocity, and what was rejected can be seen and saved", needsData, () =>
  withApp(async (app) => {
    await app.open(f3);
    await app.button("Send to Corridors").click();
    await app.page.getByText("This image is in time.").waitFor();
    assert.match(await app.page.locator(".views.corridors").innerHTML(), />6079000</);
    await app.button("Run").click();
    await app.page.getByText("the image is in time, so give one").waitFor();
    await app.type({ velocity: "2000" });
    await app.run();
    const { reflectors, detection, grid } = await app.summary();
    assert.ok(reflectors.share > 0.9 && grid.spacing[2] === 4 && detection.rejected.some(({ reason }) => reason === "ripple"));
    assert.match(await table(app), /rejected: a ripple on a reflector/);
    const accepted = await app.pixels("3D view");
    await app.page.getByRole("checkbox", { name: "Rejected" }).check();
    assert.ok(accepted.coloured > 0 && (await app.pixels("3D view")).greys > accepted.greys + 10);
    assert.match(readFileSync(await app.save("Save rejected.csv"), "utf8"), /,significance,reason\n/);
  }));

test("a raw line finds its velocity on the page as it does on the command line", needsData, () =>
  withApp(
    async (app) => {
      const salt = data("stacks/salt_dome_unmigrated_1000x800.f32le");
      await app.page.locator(".tabs").getByText("Image").click();
      await app.page.locator("input[type=file]").first().setInputFiles(salt);
      await app.page.getByText("More options").click();
      await app.type({ data_shape: "1000,800", data_spacing: "12.5,4" });
      await app.run();
      assert.match(fissura("diffractions", salt, "--data-shape", "1000,800", "--data-spacing", "12.5,4", "--out", "salt"), /Velocity of the best focus/);
      const [[, onPage], [, native]] = [await app.summary(), summaryOf("salt")].map((it) => it.velocity_scan.rms_velocity[1]);
      assert.ok(Math.abs(onPage - native) < 10, `${onPage} and ${native}`);
      assert.match(readFileSync(await app.save("Save velocity.csv"), "utf8"), /^depth,vp\n/);
    },
    { hash: "#/corridors" },
  ));

test("dropped shots are imaged on WebGPU as they are natively", needsData, () =>
  withApp(
    async (app) => {
      const [shots, velocity] = ["shots.sgy", "velocity.csv"].map((name) => data(`fractured-survey/${name}`));
      const grid = { shape: "8,8,8", spacing: "4", origin: "4990,7990,286" };
      await app.page.locator(".tabs").getByText("Image").click();
      await app.page.locator("input[type=file]").first().setInputFiles([shots, velocity]);
      await app.page.waitForFunction(() => globalThis.document.querySelector("[name=velocity]")?.value === "velocity.csv");
      await app.page.getByText("More options").click();
      await app.field("device").selectOption("gpu");
      await app.type(grid);
      await app.run();
      assert.equal((await app.summary()).device, "gpu");
      fissura("diffractions", shots, "--velocity", velocity, ...Object.entries(grid).map(([key, text]) => `--${key}=${text}`), "--out", "imaged");
      const { max } = JSON.parse(fissura("info", "imaged/image.npy", "--json"));
      assert.equal(Number(oracle("differing", await app.save("Save image.npy"), join(scratch, "imaged/image.npy"), String(0.01 * max))), 0);
    },
    { hash: "#/corridors", flags: SOFTWARE_WEBGPU },
  ));
