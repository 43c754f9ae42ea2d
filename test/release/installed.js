import { createHash } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";

const checkout = createHash("sha1")
  .update(import.meta.url)
  .digest("hex")
  .slice(0, 8);

/** A path in the folder, outside the checkout, where install.js leaves what package.release.test.ts checks. */
export const installed = (...parts) => join(tmpdir(), `isotach-installed-${checkout}`, ...parts);
