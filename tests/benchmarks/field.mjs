// Double beams under field conditions, on surveys and seeds that no threshold was set on. It prints the manual's table.
import { execFileSync } from "node:child_process";

import { checkout } from "../support/fissura.mjs";

const test = ["test", "--release", "--locked", "--package", "fissura-double-beam", "--", "--ignored", "--nocapture", "the_blind_table"];
execFileSync("cargo", test, { cwd: checkout, stdio: "inherit" });
