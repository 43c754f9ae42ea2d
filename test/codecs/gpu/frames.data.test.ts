import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { publicData } from "../../support/files.js";
import { gpuForFile } from "../../support/gpu.js";
import { decodeBytes } from "./support.js";

const frames = JSON.parse(readFileSync(publicData("formats", "expected-frames.json"), "utf8"));

describe.each(["llvmpipe", "swiftshader"])("on %s", async (adapter) => {
  const gpu = await gpuForFile({ adapter });

  test.each(frames)("$path", async ({ path, bytes, sha256 }) => {
    const decoded = await decodeBytes(gpu, [path.split("/")[0]], [readFileSync(publicData("formats", path))], bytes);
    expect(createHash("sha256").update(decoded).digest("hex")).toBe(sha256);
  });
});
