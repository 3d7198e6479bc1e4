// Methods: migration
import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { bytesOf, data, fissura, needsData, scratch, summaryOf } from "../support/fissura.mjs";

const described = (...args) => JSON.parse(fissura("info", ...args, "--json"));

test("info describes gathers and names the fields of their headers", needsData, () => {
  const file = data("misread/three_components.sgy");
  const text = fissura("info", file, "--headers");
  for (const line of [/^dataset +2D gathers$/m, /^shots +4$/m, /^channels +10$/m, /^offsets +15 to 150 m$/m, /^fold +2, at most 3, in bins of 7.5 m$/m]) assert.match(text, line);
  assert.match(text, /^components +z, x, y, of which z is read$/m);
  assert.match(text, /^byte 29 +12 to 14 +Trace identification code$/m);

  fissura("convert", file, "all.sgy");
  fissura("convert", file, "x.sgy", "--component", "x");
  assert.deepEqual(["all.sgy", "x.sgy"].map((name) => described(name).gathers.components), [["z", "x", "y"], ["x"]]);
});

test("a geometry table places SEG-2 shots, a copy keeps it, and first breaks come back from .sgt", needsData, () => {
  const folder = data("shots/refraction-survey");
  const shots = readdirSync(folder).filter((name) => name.endsWith(".sg2")).slice(0, 4).map((name) => join(folder, name));
  const geometry = ["--geometry", join(folder, "geometry.csv")];
  fissura("convert", ...geometry, ...shots, "placed.sgy");
  const [given, copied] = [described(...shots, ...geometry).gathers, described("placed.sgy").gathers];
  assert.deepEqual([copied.shots, copied.channels, copied.has_positions], [4, [96, 96], true]);
  assert.ok(Math.abs(copied.offsets_m[1] - given.offsets_m[1]) < 0.03, JSON.stringify([given, copied]));

  fissura("velocity", "placed.sgy", "--iterations", "1", "--out", "picked");
  fissura("velocity", "placed.sgy", "--iterations", "1", "--picks", "picked/first_breaks.sgt", "--out", "given");
  assert.equal(summaryOf("given").tomography.picks, summaryOf("picked").tomography.picks);
  assert.equal(String(bytesOf("given", "first_breaks.sgt")), String(bytesOf("picked", "first_breaks.sgt")));
  assert.equal(described("picked/velocity.sgy").dataset, "model");
});

test("SPS files follow one flag or one each", needsData, () => {
  const at = (width, number, decimals = 2) => number.toFixed(decimals).padStart(width);
  const point = (kind, number, x) => `${kind}${at(10, 1)}${at(10, number)}  1${" ".repeat(22)}${at(9, x, 1)}${at(10, 7e6, 1)}${at(6, 30, 1)}\n`;
  const relation = (shot) => `X${at(6, 1, 0)}${at(8, shot, 0)}11${at(10, 1)}${at(10, shot)}1${at(5, 1, 0)}${at(5, 10, 0)}1${at(10, 1)}${at(10, 101)}${at(10, 110)}1\n`;
  const each = (count, line) => Array.from({ length: count }, (_, k) => line(k + 1)).join("");
  const files = { "a.sps": each(4, (k) => point("S", k, 5e5 - 10 * k)), "a.rps": each(10, (k) => point("R", 100 + k, 5e5 + 20 * k)), "a.xps": each(4, relation) };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(scratch, name), text);
  for (const flags of [["--geometry", ...Object.keys(files)], Object.keys(files).flatMap((name) => ["--geometry", name])]) {
    assert.deepEqual(described(data("misread/line_on_the_map.sgy"), ...flags).gathers.offsets_m, [30, 240]);
  }
});
