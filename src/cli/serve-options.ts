import { InvalidArgumentError, Option, type Command } from "commander";

export interface ServeFlags {
  serve?: boolean;
  port?: number;
  host?: string;
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError("Give a whole number up to 65535.");
}

export function withServeOptions(command: Command): Command {
  return command
    .option("--serve", "serve a page that follows the run")
    .addOption(
      new Option("--port <number>", "of that page (default: 8642, or a free one)")
        .argParser(portNumber)
        .implies({ serve: true }),
    )
    .addOption(new Option("--host <address>", "where it listens (default: 127.0.0.1)").implies({ serve: true }));
}
