import { execFile } from "node:child_process";

export { runOnDevices } from "./crew.node.js";
export { chooseDevices } from "./device-list.node.js";
export { openExport } from "./export.node.js";
export { fingerprint } from "./fingerprint.node.js";
export { openRunFolder } from "./shared-folder.node.js";

/** Of the working folder. Null without git, a repository or a commit. */
export function gitCommit(): Promise<string | null> {
  return new Promise((resolve) =>
    execFile("git", ["rev-parse", "--verify", "HEAD"], (error, stdout) => resolve(error ? null : stdout.trim())),
  );
}
