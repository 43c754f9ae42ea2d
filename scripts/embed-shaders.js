// Turns shaders/a/b.wgsl into src/generated/a/b.ts, so the package needs no file reads or bundler plug-in.
// src/a/b.wat goes the same way, assembled and in base64.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import loadWabt from "wabt";
import { pageTexts } from "./bundle-page.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const shaders = join(root, "shaders");
const generated = join(root, "src", "generated");

const filesUnder = (folder, extension) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(extension)) : [];

const modules = new Map(
  filesUnder(shaders, ".wgsl").map((name) => [
    name.replace(/\.wgsl$/, ".ts"),
    readFileSync(join(shaders, name), "utf8"),
  ]),
);
const wabt = await loadWabt();
for (const name of filesUnder(join(root, "src"), ".wat")) {
  const module = wabt.parseWat(name, readFileSync(join(root, "src", name), "utf8"));
  module.validate();
  modules.set(name.replace(/\.wat$/, ".ts"), Buffer.from(module.toBinary({}).buffer).toString("base64"));
}
modules.set("version.ts", JSON.parse(readFileSync(join(root, "package.json"), "utf8")).version);
for (const [name, text] of pageTexts(root)) modules.set(name, text);

for (const name of filesUnder(generated, ".ts")) if (!modules.has(name)) rmSync(join(generated, name));
for (const [name, text] of modules) {
  const path = join(generated, name);
  const code = `export default ${JSON.stringify(text)} as string;\n`;
  if (existsSync(path) && readFileSync(path, "utf8") === code) continue;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
}
