// Runs the benchmarks that are named, or all of them, each in a process of its own.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

const all = readdirSync(new URL(".", import.meta.url))
  .filter((name) => name.endsWith(".js") && name !== "all.js")
  .map((name) => name.slice(0, -3));
const chosen = process.argv.slice(2);
if (chosen.some((name) => !all.includes(name))) {
  console.error(`The benchmarks are: ${all.join(", ")}.`);
  process.exit(2);
}
for (const name of chosen.length > 0 ? chosen : all) {
  console.log(`\n== ${name} ==`);
  const { status } = spawnSync(process.execPath, [fileURLToPath(new URL(`${name}.js`, import.meta.url))], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
