// Methods: faults, corridors
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { withApp } from "../support/browser.mjs";
import { attempt, checkout, data, f3, fissura, needsData, readBack, scratch, shareDiffering, summaryOf } from "../support/fissura.mjs";

const rows = (app) => app.page.locator(".fault-table tbody tr");
const names = async (app) => (await rows(app).locator("th").allInnerTexts()).map((name) => name.trim());
const chosen = async (app) => (await app.page.locator(".fault-table tr.chosen th").allInnerTexts()).map((name) => name.trim());

test("other readers find the surfaces, polygons and horizon on the map, and the strikes seed a network", needsData, () => {
  assert.match(fissura("faults", f3, "--velocity", "2200", "--out", "surfaces"), /1: \d+ m high, \d+ m long, strike \d+°, dip \d+°, throw [\d.]+ m[^]*assume 2200 m\/s/);
  const { faults, families } = summaryOf("surfaces");
  assert.equal(readBack("faults", "surfaces/", f3, "2200").length, faults);
  const line = data("stacks/penobscot_xl1155.sgy");
  fissura("faults", line, "--out", "curves");
  assert.equal(readBack("faults", "curves/", line, "2500")[0], "fault_1");

  writeFileSync(join(scratch, "seeds.csv"), "inline,crossline,z\n348,508,1868\n");
  fissura("horizon", f3, "--picks", "seeds.csv", "--out", "tracked");
  assert.ok(readBack("horizon", "tracked", f3) > 0.9);
  fissura("horizon", f3, "--picks", "seeds.csv", "--faults", "surfaces/faults.surfaces", "--attribute", "surfaces/faulted.sgy", "--out", "again");
  assert.deepEqual(readFileSync(join(scratch, "again/horizon.npy")), readFileSync(join(scratch, "tracked/horizon.npy")));
  assert.match(readFileSync(join(scratch, "again/horizon.csv"), "utf8"), /^inline,crossline,z,x,y,amplitude,confidence,attribute\n/);
  assert.match(attempt("horizon", f3, "--picks", "seeds.csv", "--faults", "curves/faults.surfaces").stderr, /its faults are of a survey with the axes/);

  fissura("run", "surfaces/dfn.toml", "--out", "network");
  assert.ok(summaryOf("network").corridors === families.reduce((sum, it) => sum + it.count, 0) && summaryOf("network").warnings.length === 0);
});

test("the first version of a file of surfaces still opens", () => {
  const folder = join(checkout, "tests/fixtures");
  writeFileSync(join(scratch, "line_seeds.csv"), "trace,z\n5,144\n");
  fissura("horizon", join(folder, "version-1/line.npy"), "--picks", "line_seeds.csv", "--faults", join(folder, "surfaces-1/faults.surfaces"), "--out", "kept");
  assert.ok(summaryOf("kept").faults === 1 && summaryOf("kept").share_across_faults > 0.4);
});

test("faults are chosen in the table and the pictures, edited, undone, kept and saved", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.drop(f3);
    await app.run();
    await rows(app).first().waitFor();
    const found = await names(app);
    assert.deepEqual(await app.seriousFindings(), []);

    // A row takes the slices to its fault, where a click on a slice or in 3D finds it again.
    await rows(app).nth(1).click();
    const [, crossline, time] = await page.locator(".view[class*=slice] input[type=number]").evaluateAll((all) => all.map((it) => Number(it.value)));
    await page.getByLabel("Choose fault_2").uncheck();
    await page.mouse.click(...(await app.at("Inline section", (crossline - 489.5) / 128, (time - 1698) / 320)));
    assert.deepEqual(await chosen(app), ["fault_2"]);
    await page.getByLabel("Slices").uncheck();
    const byFault = await app.pixels("3D view");
    await page.mouse.click(...(await app.at("3D view", 0.03, 0.4)));
    assert.deepEqual(await chosen(app), []);
    await page.mouse.click(...(await app.at("3D view", 0.45, 0.5)));
    assert.equal((await chosen(app)).length, 1);
    await page.getByLabel("Colour the faults by").selectOption("Throw");
    assert.notEqual((await app.pixels("3D view")).checksum, byFault.checksum);

    const odd = '=A1 "<b>é';
    await rows(app).first().click();
    await page.getByLabel("The fault's name").fill(odd);
    await page.keyboard.press("Enter");
    await app.button("Split across").click();
    assert.deepEqual(await chosen(app), [odd, `fault_${found.length + 1}`]);
    await app.button("Merge").click();
    await rows(app).last().click();
    await app.button("Delete").click();
    const edited = [odd, ...found.slice(1, -1)];
    assert.deepEqual(await names(app), edited);
    for (let k = 0; k < 4; k++) await page.keyboard.press("Control+z");
    assert.deepEqual(await names(app), found);
    for (let k = 0; k < 4; k++) await app.button("Redo").click();

    await app.run();
    assert.deepEqual(await names(app), found);
    await app.kept();
    await app.reload();
    await page.getByLabel("Set of faults").selectOption("Set 1, edited");
    assert.deepEqual(await names(app), edited);

    await page.getByLabel("Least length (m)").fill("1500");
    await page.keyboard.press("Enter");
    const long = await names(app);
    assert.ok(long.length > 2 && long.length < edited.length);
    for (const name of ["ts, GOCAD", "vtk", "obj", "geojson"]) await app.save(`Save faults.${name}`);
    assert.match(readFileSync(await app.save("Save faults.csv, Table"), "utf8"), /,"'=A1 ""<b>é"\n/);
    assert.deepEqual(readBack("faults", "downloads/f3_faults_", f3, "2500"), ["_A1___b_é", ...long.slice(1)]);
    assert.match(readFileSync(await app.save("Save sticks_charisma.txt, Petrel"), "utf8"), /^INLINE- .* =A1__<b>é 1\n/);

    await app.button("Plots").click();
    for (const name of ["Rose of the faults' strikes", "Poles to the faults", "Throw along strike", "Throw against length"]) {
      await page.locator(".views").getByRole("img", { name }).waitFor();
    }
    assert.deepEqual(await app.seriousFindings(), []);
    const report = readFileSync(await app.save("Save the report"), "utf8");
    assert.ok(report.includes('=A1 "&lt;b&gt;é') && report.split("<img").length === 5 && !report.includes("<input"));

    await app.button("Seed a fracture network").click();
    await page.locator(".job .tabs [aria-pressed=true]", { hasText: "Network" }).waitFor();
    await app.run();
    assert.equal((await app.summary()).corridors, long.length);
  }));

test("a click tracks a horizon, which is mapped, corrected, kept, saved and read again", needsData, () =>
  withApp(async (app) => {
    const { page } = app;
    await app.drop(f3);
    await app.button("Seed").click();
    const seed = async (crossline, time) => {
      await page.mouse.click(...(await app.at("Inline section", (crossline - 489.5) / 128, (time - 1698) / 320)));
      await page.locator("[data-state=running]").waitFor();
      assert.equal(await app.finished(), "done");
    };
    await seed(508, 1868);
    // The faults that it had to find are the survey's now.
    await rows(app).first().waitFor();
    fissura("horizon", f3, "--picks", await app.save("Save seeds"), "--out", "native-horizon");
    assert.ok(shareDiffering(await app.save("Save horizon.npy, Array"), "native-horizon/horizon.npy", 1) < 0.01 + 1 - summaryOf("native-horizon").coverage);
    const first = await app.summary();
    await seed(610, 1740);
    assert.ok((await app.summary()).seeds === 2 && !("scanning_inlines_s" in (await app.summary()).timings));
    await app.button("Undo").click();
    await page.locator("[data-state=running]").waitFor();
    await app.finished();
    assert.equal((await app.summary()).traces, first.traces);

    await app.kept();
    await app.reload();
    await app.button("Map").click();
    const depths = await app.pixels("Horizon map");
    for (const kind of ["contour", "polygon"]) assert.ok((await page.locator(`.marks .${kind}`).first().getAttribute("d")).length > 500, kind);
    await page.getByLabel("On the horizon").selectOption("Amplitude");
    assert.ok(depths.coloured > 0.3 && (await app.pixels("Horizon map")).greys > 100);
    assert.deepEqual(await app.seriousFindings(), []);

    const saved = await app.save("Save horizon.xyz, x y z");
    await app.button("Faults").first().click();
    await app.drop(saved, "top reservoir.txt");
    await page.getByRole("button", { name: "Remove top reservoir.txt" }).waitFor();
    assert.equal(await app.finished(), "done");
    const read = await app.summary();
    assert.deepEqual([read.traces, read.event], [first.traces, null]);
  }));
