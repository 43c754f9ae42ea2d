// Lets `npm start` and `npm test` work on a fresh clone: installs when the lock file is newer, then builds.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const stale = modifiedMs("node_modules/.package-lock.json") < modifiedMs("package-lock.json");

// `npm ci` builds too, through the prepare script.
const command = stale ? "npm ci --include=dev" : "npm run --silent build";
process.exitCode = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
