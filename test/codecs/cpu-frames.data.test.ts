import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeBlosc } from "../../src/codecs/blosc.js";
import { chooseEngines } from "../../src/codecs/engines.node.js";
import { publicData } from "../support/files.js";

const frames = JSON.parse(readFileSync(publicData("formats/expected-frames.json"), "utf8"));

test.each(frames)("$path, with and without the system's libraries", async ({ path, bytes, sha256 }) => {
  for (const engines of [chooseEngines(true), chooseEngines(false)]) {
    const [input, output] = [readFileSync(publicData("formats", path)), new Uint8Array(bytes)];
    expect(await (path.endsWith(".zst") ? engines.zstd(input, output) : decodeBlosc(input, output, engines))).toBe(
      bytes,
    );
    expect(createHash("sha256").update(output).digest("hex")).toBe(sha256);
  }
});
