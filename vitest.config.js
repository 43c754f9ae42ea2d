import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// Tests import the source, so the package's private imports must lead there too, not to dist.
const { imports } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));
const alias = Object.entries(imports).map(([find, targets]) => ({
  find,
  replacement: fileURLToPath(new URL(targets.node.replace("./dist/", "src/").replace(/\.js$/, ".ts"), import.meta.url)),
}));

const suite = (name, include, settings = {}) => ({ extends: true, test: { name, include, ...settings } });

export default defineConfig({
  resolve: { alias },
  // Node 20 has no `using` declarations.
  oxc: { target: "es2022" },
  test: {
    // Dawn is not safe in worker threads.
    pool: "forks",
    // Much of a test file's time is spent importing and compiling on one thread.
    maxWorkers: 2,
    // Nothing may be served from the cache of a user, or of an earlier build.
    globalSetup: "test/support/cache.js",
    testTimeout: 180_000,
    hookTimeout: 300_000,
    setupFiles: process.env.ISOTACH_TEST_KERNELS ? ["test/support/record-kernels.ts"] : [],
    projects: [
      suite("unit", ["test/**/*.test.ts"], { exclude: ["test/**/*.{data,peer,release,validate}.test.ts"] }),
      suite("swiftshader", ["test/**/*.gpu.test.ts"], { env: { ISOTACH_ADAPTER: "swiftshader" } }),
      suite("data", ["test/**/*.data.test.ts"]),
      suite("peers", ["test/**/*.peer.test.ts"]),
      suite("release", ["test/**/*.release.test.ts"]),
      suite("validate", ["test/**/*.validate.test.ts"], { testTimeout: 7_200_000, fileParallelism: false }),
    ],
  },
});
