import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { withApp } from "../support/browser.mjs";
import { checkout, scratch } from "../support/fissura.mjs";
import { manifestOf, membersOf, writeProject } from "../support/project.mjs";

const fixture = (name) => join(checkout, "tests/fixtures/version-1", name);
const members = membersOf(fixture("project.fissura"));
const ABSENT = undefined;

/** A field by its path, the values to give it in turn, and what the message must say. A step goes by its command. */
const DAMAGES = [
  ["corridors.1.summary.grid", [ABSENT, null, "grid"], /corridors result cannot be read/],
  ["corridors.1.summary.grid.shape", [[0, 0, 0], [4e9, 4e9, 4e9]], /impossible grid/],
  ["corridors.1.summary.grid.shape.0", [7], /does not fit its grid/],
  ["corridors.1.summary.grid.spacing.1", [0, null, -5], /impossible grid/],
  ["corridors.1.summary.levels", [0], /no levels/],
  ["corridors.1.summary.sectors", [[]], /no sectors/],
  ["corridors.1.plates.0.path", ["pictures/corridors/voxels 0.npy", "pictures/fractures/receivers.npy"], /merge tree/],
  ["dfn.1.summary.grid", [ABSENT], /dfn result cannot be read/],
  ["fractures.1.summary.frequencies_hz", [[], [null], [-60]], /frequencies/],
  ["fractures.1.summary.frequencies_hz", [null], /fractures result cannot be read/],
  ["fractures.1.summary.spacings_m", [[], [0, 0]], /spacings/],
  ["fractures.1.summary.spacings_m", [[1, 2, 3, 4, 5, 6, 7]], /does not fit its scan/],
  ["fractures.1.summary.targets", [[]], /targets/],
  ["fractures.1.plates", [[]], /does not fit its scan/],
  ["fractures.1.job.command", ["migrate"], /another job's result|job has/],
  ["fractures.0.given.frequency", [null, [null], "sixty", {}], /fractures job has .* as its frequency/],
  ["model.1.job.given.layer", [[{ top: null }], 5, [[]]], /model job has .* as its layer/],
  ["model.0.given.shape", [[40, -1], [1.5, 2], []], /as its shape/],
  ["migrate.0.given.data", ["line_shots.sgy", [1]], /as its data/],
  ["unfinished_migration.0.given.iterations", [true], /as its iterations/],
  ["line_plates.2.1.rows", [0, 7], /does not fit its \d+ rows/],
  ["line_plates.2.1.rows", [24], /does not fit its axes/],
  ["line_plates.2.0.path", ["pictures/migrate/time.npy"], /does not fit its axes/],
  ["current", [3], /current survey/],
  ["screen", ["nowhere"], /no screen called/],
  ["datasets.0.grid", [ABSENT], /missing field `grid`/],
  ["datasets.0.grid.axes.1.count", [0, 47, 4e9], /impossible grid/],
  ["datasets.0.grid.axes.2.step", [0], /impossible grid/],
  ["datasets.0.cursor", [[0, 48, 0]], /outside its grid/],
  ["datasets.0.sticks.0.points", [[], [[1, 0, 0]]], /outside its grid/],
  ["datasets.0.layers", [[]], /no image/],
  ["datasets.0.layers.0.1.clip", [101], /does not fit the grid/],
  ["datasets.0.layers.1.2.path", ["pictures/migrate/time.npy"], /does not fit the grid/],
  ["datasets.0.reading.command", ["train"], /how line.npy was read/],
  ["datasets.0.kill", ["shot=first"], /killed traces/],
];

function damaged(path, value) {
  const [manifest, keys] = [manifestOf(members), path.split(".")];
  const step = manifest.steps.find(([job]) => job.command === keys[0]);
  keys.slice(step ? 1 : 0, -1).reduce((part, key) => part[key], step ?? manifest)[keys.at(-1)] = value;
  return manifest;
}

test("a project that is damaged in any of its fields gets a message, and what is open stays", () =>
  withApp(async (app) => {
    app.page.on("dialog", (dialog) => dialog.accept());
    await app.drop(fixture("line.npy"), "mine.npy");
    await app.button("Fault").click();
    await app.page.mouse.click(...(await app.at("Section", 0.5, 0.5)));
    let count = 0;
    for (const [path, values, cause] of DAMAGES) {
      for (const value of values) {
        const name = `damaged-${count++}.fissura`;
        await app.page.locator("input[type=file]").first().setInputFiles(writeProject(join(scratch, name), members, damaged(path, value)));
        const outcome = app.page.locator(`[role=alert]:has-text("${name}"), .dataset:has-text("line.npy")`).first();
        assert.match(await outcome.innerText(), cause, `${path} = ${JSON.stringify(value)}: ${await outcome.innerText()}`);
      }
    }
    await app.page.getByText("1 fault, 0 not fault").waitFor();
    assert.deepEqual(await app.page.locator(".dataset:has([title=Close]) strong").allInnerTexts(), ["mine.npy"]);

    await app.drop(writeProject(join(scratch, "whole.fissura"), members, manifestOf(members)));
    await app.page.locator(".dataset.current", { hasText: "line.npy" }).waitFor();
  }));

test("a damaged workspace in the browser's storage is told of, and is left as it was", () =>
  withApp(async (app) => {
    await app.drop(fixture("project.fissura"));
    await app.plot("Section").waitFor();
    await app.kept();
    await app.rewriteKept('"levels":', '"levels":0,"was":');
    await app.reload();
    await app.alert(/left what is kept as it was.*no levels/);
    await app.rewriteKept('"levels":0,"was":', '"levels":');
    await app.reload();
    await app.page.getByText("Back to your work").click();
    await app.plot("Section").waitFor();
  }));
