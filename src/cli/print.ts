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

/** The same as a Markdown table, whose first row is its heading. */
export function formatMarkdownTable([heading = [], ...body]: readonly (readonly string[])[]): string {
  const widths = heading.map((_, column) => Math.max(3, ...[heading, ...body].map((row) => row[column]?.length ?? 0)));
  const line = (row: readonly string[]): string =>
    `| ${widths.map((width, column) => (row[column] ?? "")[column === 0 ? "padEnd" : "padStart"](width)).join(" | ")} |`;
  const rule = widths.map((width, column) => (column === 0 ? "" : ":").padStart(width, "-"));
  return [heading, rule, ...body].map(line).join("\n");
}
