// Joins the command and its copy of the library into a few files, in place of tsc's main.js. Node 20 spends a
// millisecond on each module that it loads, and a forecast needs hundreds. What loads on first use still does.
import { build } from "esbuild";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { licencesOf } from "./licences.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const [commands, built] = ["src/cli", "dist/cli"].map((folder) => `${root}${folder}`);
const PREFIX = "bundled-";
/** Plain JavaScript in many files, which nearly every command loads. */
const INLINED = ["commander", "yaml", "zod"];
/** Some of those are CommonJS. */
const REQUIRE =
  'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);';

function useBuiltLibrary({ onResolve, onLoad, resolve }) {
  // The package's private imports lead into dist, so all of the library must come from there, or it would come twice.
  onResolve({ filter: /^\.\.\// }, ({ path, resolveDir, kind }) =>
    relative(commands, resolveDir) === "" ? resolve(path, { resolveDir: built, kind }) : undefined,
  );
  // A module finds its workers and data from where tsc put it.
  onLoad({ filter: /\.node\.js$/ }, ({ path }) => {
    const url = `new URL(${JSON.stringify(relative(built, path).replaceAll(sep, "/"))}, import.meta.url).href`;
    return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url) };
  });
}

const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
  readFileSync(`${root}package.json`, "utf8"),
);
for (const name of readdirSync(built)) if (name.startsWith(PREFIX)) rmSync(`${built}/${name}`);
const packages = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: [`${commands}/main.ts`],
  outdir: built,
  chunkNames: `${PREFIX}[name]-[hash]`,
  bundle: true,
  splitting: true,
  plugins: [{ name: "library", setup: useBuiltLibrary }],
  external: packages.filter((name) => !INLINED.includes(name)),
  banner: { js: REQUIRE },
  metafile: true,
  platform: "node",
  format: "esm",
  target: "node20",
});
writeFileSync(`${built}/${PREFIX}licences.txt`, `${licencesOf(root, Object.keys(metafile.inputs))}\n`);
