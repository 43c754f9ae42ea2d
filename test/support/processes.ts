import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Runs a program to its end. A failure is a result, not a rejection. */
export function run(file, args, { env = {}, ...options } = {}) {
  return new Promise((resolve) => {
    execFile(file, args, { maxBuffer: 2 ** 28, env: { ...process.env, ...env }, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs the built command. */
export const isotach = (args, options?) => run(process.execPath, [projectPath("dist/cli/main.js"), ...args], options);

/** Runs a script in Debian's Python, which has the peers, and returns what it prints. */
export async function python(script, ...args) {
  const { status, stdout, stderr } = await run("/usr/bin/python3", ["-c", script, ...args]);
  if (status !== 0) throw new Error(`Python failed (${status}): ${stderr}`);
  return stdout;
}
