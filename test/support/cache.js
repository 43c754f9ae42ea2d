import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function useOwnCache() {
  const folder = mkdtempSync(join(tmpdir(), "isotach-cache-"));
  process.env.ISOTACH_CACHE = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
