// Copies of a project file with its manifest changed.
import { readFileSync, writeFileSync } from "node:fs";
import { crc32 } from "node:zlib";

const MANIFEST = "project.json";

/** A project is a zip whose members are not compressed. */
export function membersOf(path) {
  const [zip, members] = [readFileSync(path), new Map()];
  for (let at = zip.readUInt32LE(zip.length - 6); zip.readUInt32LE(at) === 0x02014b50; ) {
    const [size, local, nameEnd] = [zip.readUInt32LE(at + 24), zip.readUInt32LE(at + 42), at + 46 + zip.readUInt16LE(at + 28)];
    const start = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    members.set(zip.toString("utf8", at + 46, nameEnd), zip.subarray(start, start + size));
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  return members;
}

export const manifestOf = (members) => JSON.parse(members.get(MANIFEST));

export function writeProject(path, members, manifest) {
  const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [text, bytes] of new Map(members).set(MANIFEST, Buffer.from(JSON.stringify(manifest)))) {
    const name = Buffer.from(text);
    const shared = Buffer.concat([Buffer.from([20, 0, 0, 8, 0, 0, 0, 0, 33, 0]), words(crc32(bytes), bytes.length, bytes.length, name.length)]);
    bodies.push(words(0x04034b50), shared, name, bytes);
    directory.push(words(0x02014b50), Buffer.from([20, 0]), shared, Buffer.alloc(10), words(offset), name);
    offset += 30 + name.length + bytes.length;
  }
  const listing = Buffer.concat(directory);
  writeFileSync(path, Buffer.concat([...bodies, listing, words(0x06054b50, 0, 0x10001 * members.size, listing.length, offset), Buffer.alloc(2)]));
  return path;
}
