// Double beams under field conditions, on surveys and seeds that no threshold was set on. It prints the manual's table.
import { blindTable } from "./measure.mjs";

blindTable("fissura-double-beam");
