import type { Command } from "commander";
import type { AdapterReport } from "../gpu/open.js";
import { formatTable, printResult } from "./print.js";

function describe({ name, software, driver, limits }: AdapterReport, inUse: string): string {
  const heading = `${name} (${software ? "software" : "hardware"}${name === inUse ? ", in use" : ""}): ${driver}`;
  return `${heading}\n${formatTable(Object.entries(limits).map(([limit, value]) => [`  ${limit}`, String(value)]))}`;
}

export function addDoctor(program: Command): void {
  program
    .command("doctor")
    .description("list the WebGPU adapters and their limits")
    .action(async (_options, command: Command) => {
      const { listAdapters, openGpu } = await import("../gpu/open.js");
      using gpu = await openGpu();
      const result = { inUse: gpu.adapter.name, adapters: await listAdapters() };
      printResult(command, result, ({ inUse, adapters }) => adapters.map((one) => describe(one, inUse)).join("\n\n"));
    });
}
