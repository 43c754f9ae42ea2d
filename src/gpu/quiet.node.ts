import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { devNull } from "node:os";

const STDERR = 2;

interface Descriptors {
  dup(descriptor: number): number;
  dup2(from: number, to: number): number;
}

function loadDescriptorCalls(): Descriptors | undefined {
  if (process.platform !== "linux" || process.env.ISOTACH_DRIVER_LOG) return undefined;
  try {
    const libc = (createRequire(import.meta.url)("koffi") as typeof import("koffi")).load("libc.so.6");
    return { dup: libc.func("int dup(int)"), dup2: libc.func("int dup2(int, int)") };
  } catch {
    // koffi is optional: without it the drivers' warnings show, and nothing else changes.
    return undefined;
  }
}

/**
 * Dawn and Mesa print warnings straight to descriptor 2 while they probe, with no switch to stop them, and Node
 * has no `dup2`. Only the synchronous part of `probe` is silenced, so no JavaScript output can be lost.
 */
export function withoutDriverWarnings<T>(probe: () => T): T {
  const libc = loadDescriptorCalls();
  const saved = libc?.dup(STDERR) ?? -1;
  if (!libc || saved < 0) return probe();
  const sink = openSync(devNull, "w");
  libc.dup2(sink, STDERR);
  try {
    return probe();
  } finally {
    libc.dup2(saved, STDERR);
    closeSync(saved);
    closeSync(sink);
  }
}
