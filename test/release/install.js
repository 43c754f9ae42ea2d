// Installs Isotach as users do, from `npm pack` and from the last commit's git URL, with no compiler to be had. This
// asks the registry, so it is a step before the tests and not one of them.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { installed } from "./installed.js";

const COMPILERS = ["cc", "c++", "gcc", "g++", "clang", "clang++", "make", "cmake"];
const checkout = new URL("../..", import.meta.url);

rmSync(installed(), { recursive: true, force: true });
for (const folder of ["bin", "packed", "git"]) mkdirSync(installed(folder), { recursive: true });
// An optional dependency that fails to build is dropped in silence, so each attempt leaves a note.
for (const name of COMPILERS)
  writeFileSync(installed("bin", name), '#!/bin/sh\ntouch "$0.called"\nexit 1\n', { mode: 0o755 });

// `npm run` puts the checkout's own tools on the path, and its place in the settings.
const { npm_config_local_prefix, PATH, ...inherited } = process.env;
const paths = [installed("bin"), ...PATH.split(delimiter).filter((path) => !path.includes("node_modules"))];
const env = { ...inherited, PATH: paths.join(delimiter) };
const npm = (cwd, ...args) => promisify(execFile)("npm", args, { cwd, env });

async function install(way, source) {
  writeFileSync(installed(way, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await npm(installed(way), "install", "--prefer-offline", "--no-audit", "--no-fund", source);
}

async function pack() {
  await npm(fileURLToPath(checkout), "pack", "--pack-destination", installed());
  return installed(readdirSync(installed()).find((name) => name.endsWith(".tgz")));
}

await Promise.all([pack().then((tarball) => install("packed", tarball)), install("git", `git+${checkout}`)]);
