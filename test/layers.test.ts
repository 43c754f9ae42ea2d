import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";
import { projectPath } from "./support/processes.js";

const ROWS = [
  ["generated"],
  ["core"],
  ["gpu"],
  ["stores", "codecs"],
  ["dataset", "grids"],
  ["formats"],
  ["loader", "archive", "sources"],
  ["prepare"],
  ["models", "ensemble", "events"],
  ["runs"],
  ["forecast"],
  ["cluster", "report"],
  ["cli", "index.ts"],
];

const source = projectPath("src");
const privateImports = JSON.parse(readFileSync(projectPath("package.json"), "utf8")).imports;

function importsOf(file, pattern) {
  const specifiers = [...readFileSync(join(source, file), "utf8").matchAll(pattern)].map((match) => match[1]);
  return specifiers
    .flatMap((name) =>
      name.startsWith("#")
        ? Object.values(privateImports[name]).map((target) => join(target.replace("./dist/", "")))
        : join(dirname(file), name),
    )
    .map((path) => path.replace(/\.js$/, ".ts"));
}

const files = readdirSync(source, { recursive: true }).filter((name) => name.endsWith(".ts"));
const folderOf = (file) => file.split(sep)[0];
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));

test("every folder has a row", () => {
  expect(files.filter((file) => rowOf(file) < 0)).toEqual([]);
});

test("a folder imports only from the rows above it", () => {
  const breaches = files.flatMap((file) =>
    importsOf(file, /(?:from |import\()"([.#][^"]+)"/g)
      .filter((target) => folderOf(target) !== folderOf(file) && rowOf(target) >= rowOf(file))
      .map((target) => `${file} -> ${target}`),
  );
  expect(breaches).toEqual([]);
});

test("no module imports itself through others", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    expect(trail, `a cycle through ${file}`).not.toContain(file);
    if (cleared.has(file)) return;
    for (const target of importsOf(file, /^(?:import|export) (?!type )[^;]*?from "([.#][^"]+)"/gm)) {
      visit(target, [...trail, file]);
    }
    cleared.add(file);
  };
  for (const file of files) visit(file, []);
});
