import { Command } from "commander";
import { vi } from "vitest";

/** The command's definition, as commander has it, with nothing run. */
export async function programOfCommand() {
  const parse = vi.spyOn(Command.prototype, "parseAsync").mockResolvedValue(undefined);
  await import("../../src/cli/main.js");
  const [program] = parse.mock.contexts;
  parse.mockRestore();
  return program;
}
