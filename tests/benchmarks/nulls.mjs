// Corridors in cubes that hold none, and a network in the same, on seeds that no threshold was set on. It prints the manual's table.
import { blindTable } from "./measure.mjs";

blindTable("fissura-corridors");
