// The paper's network under layers and channels, through modelling and migration.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { checkout, fissura, scratch, summaryOf } from "../support/fissura.mjs";
import { print } from "./measure.mjs";

const script = join(checkout, "tests/benchmarks/corridors.py");
const python = (...args) => execFileSync(process.env.FISSURA_PEERS_PYTHON, [script, ...args], { cwd: scratch });
const words = (text) => text.split(/\s+/);

const FAMILIES = `--family count=80,length=1000,length_sd=15.8,aspect=20,aspect_sd=1,direction=90,direction_sd=2.24
  --family count=120,length=400,length_sd=10,aspect=10,aspect_sd=0.71,direction=30,direction_sd=3.16`;
const IMAGE = "--spacing 12.5,12.5,10 --origin 6.25,6.25,800";
/** No threshold was set on these seeds, nor on the channels that they draw. */
const SEEDS = [31, 32, 33];
for (const seed of SEEDS) {
  fissura(...words(`dfn --shape 100,100,50 --spacing 20,20,10 --origin 10,10,800 ${FAMILIES} --seed ${seed} --out network`));
  python("network/intensity.npy", "stack.npy", String(seed));
  fissura(...words(`diffractions stack.npy --data-spacing 20,20,4 --data-origin=-910,-910,0 --velocity layers.csv --shape 160,160,50 ${IMAGE} --dip 15,45 --out migrated`));
  fissura(...words(`corridors migrated/image.npy ${IMAGE} --truth network/fractures.csv --out recovered`));
  print("Migrating 36,864 traces into 160 × 160 × 50", `${summaryOf("migrated").timings.total_s.toFixed(1)} s`);
  for (const { family, found, known, matched, ks_p_value } of summaryOf("recovered").families) {
    const both = (key, digits) => [found, known].map((it) => it[key]?.toFixed(digits) ?? "none").join(" for ");
    const figures = `${both("count", 0)}, ${both("mean_length_m", 0)} m, ${both("mean_direction_deg", 1)}°, p = ${ks_p_value?.toPrecision(1)}`;
    print(`Seed ${seed}, family ${family}, under layers and channels`, `${matched} matched, ${figures}`);
  }
}
