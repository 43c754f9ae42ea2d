#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { smallSizes } from "./sizes.js";

const [command, ...args] = process.argv.slice(2);
if (command === "forecast") {
  const config = /\.(yaml|json)$/.test(args[0]) ? (await import("yaml")).parse(readFileSync(args[0], "utf8")) : {};
  const flags = args.flatMap((arg, at) => (arg.startsWith("--") ? [[arg.slice(2), args[at + 1]]] : []));
  for (const [key, value] of Object.entries(smallSizes({ ...config, ...Object.fromEntries(flags) })))
    process.argv.push(`--${key.replace(/[A-Z]/g, "-$&").toLowerCase()}=${value}`);
}
await import("../../../dist/cli/main.js");
