// Joins the command's files into one, in place of tsc's main.js. Loading them one by one was most of what --help took.
import { build } from "esbuild";
import { fileURLToPath } from "node:url";

// The library stays outside, so that it loads on first use and its classes exist once.
const leaveLibrary = ({ onResolve }) => onResolve({ filter: /^\.\.\// }, ({ path }) => ({ path, external: true }));

await build({
  absWorkingDir: fileURLToPath(new URL("..", import.meta.url)),
  entryPoints: ["src/cli/main.ts"],
  outfile: "dist/cli/main.js",
  bundle: true,
  plugins: [{ name: "library", setup: leaveLibrary }],
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
});
