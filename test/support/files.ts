import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";

/** A path inside the folder of public data. */
export function publicData(...parts) {
  const root = process.env.ISOTACH_TEST_DATA;
  if (!root)
    throw new Error("This suite needs public data: set ISOTACH_TEST_DATA to the folder with weather/ and formats/.");
  return resolve(root, ...parts);
}

/** Call at the top of a test file. Returns a maker of paths in a folder that is removed afterwards. */
export function scratchFolder() {
  const root = mkdtempSync(join(tmpdir(), "isotach-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (...parts) => join(root, ...parts);
}
