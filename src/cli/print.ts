import type { Command } from "commander";

/** Prints a command's result: as JSON under `--json`, else as `describe` words it. */
export function printResult<T>(command: Command, result: T, describe: (result: T) => string): void {
  const { json } = command.optsWithGlobals<{ json?: boolean }>();
  console.log(json ? JSON.stringify(result, null, 2) : describe(result));
}

/** Aligns rows in columns: the first to the left, the others to the right. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const align = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(width(column)) : cell.padStart(width(column));
  return rows.map((row) => row.map(align).join("  ").trimEnd()).join("\n");
}
