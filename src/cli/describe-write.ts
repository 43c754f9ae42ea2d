import type { WriteReport } from "../archive/report.js";
import { formatBytes, formatSeconds } from "../core/sizes.js";
import { formatTable } from "./print.js";

export const describeRanks = (missingRanks: readonly number[]): string =>
  missingRanks.length > 0 ? `Ranks still to run: ${missingRanks.join(", ")}.` : "Every rank is done.";

const lengths = (shape: readonly number[] | undefined): string => shape?.join(" x ") || "-";
const times = (ratio: number | null): string => ratio?.toFixed(2) ?? "-";

function describePlan({
  arrays,
  bytesMoved,
  memoryBytes,
  suggestedRanks,
}: WriteReport & { suggestedRanks?: number }): string {
  const rows = arrays.flatMap(({ name, stages }) =>
    stages.map((stage, step) => [
      name,
      `${step + 1} of ${stages.length}`,
      lengths(stage.chunks),
      ...[stage.memoryBytes, stage.bytesRead, stage.bytesWritten].map(formatBytes),
    ]),
  );
  return [
    formatTable([["array", "stage", "writes", "memory", "read", "written"], ...rows]),
    `Dry run: ${formatBytes(bytesMoved)} would be moved, in ${formatBytes(memoryBytes)} of memory.`,
    ...((suggestedRanks ?? 1) > 1 ? [`With --ranks ${suggestedRanks}, each part fits within the memory limit.`] : []),
  ].join("\n");
}

export function describeWrite(report: WriteReport & { missingRanks?: number[] }): string {
  if (report.missingRanks && !report.dryRun) return describeRanks(report.missingRanks);
  const { arrays, output, bytes, storedBytes, seconds } = report;
  const rows = arrays.map((array) => [
    array.name,
    array.dataType,
    ...[array.shape, array.chunks, array.shards].map(lengths),
    formatBytes(array.chunkBytes),
    times(array.compressionRatio),
  ]);
  const table = formatTable([["array", "type", "shape", "chunks", "shards", "chunk size", "ratio"], ...rows]);
  if (report.dryRun) return `${table}\n\n${describePlan(report)}`;
  const sizes = `${formatBytes(bytes)} as ${formatBytes(storedBytes)} (compression ratio ${times(report.compressionRatio)})`;
  const rest = report.snapshot
    ? ` The snapshot is ${report.snapshot}.`
    : report.complete
      ? ""
      : " Other ranks have yet to finish.";
  return `${table}\nWrote ${sizes} to ${output} in ${formatSeconds(seconds)}.${rest}`;
}
