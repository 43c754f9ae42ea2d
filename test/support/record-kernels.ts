// Keeps the text of every kernel that the tests compile, for Deno to compile too. See test/release/deno.release.test.ts.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { globals } from "webgpu";

const folder = process.env.ISOTACH_TEST_KERNELS;
const { prototype } = globals.GPUDevice;
const { createShaderModule } = prototype;

mkdirSync(folder, { recursive: true });
prototype.createShaderModule = function ({ label, code, ...rest }) {
  const name = createHash("sha1").update(code).digest("hex");
  writeFileSync(join(folder, `${name}.json`), JSON.stringify({ label, code }));
  return createShaderModule.call(this, { label, code, ...rest });
};
