// The forecast page's code, styles and coastlines as texts, so that a report needs no other file.
import { buildSync } from "esbuild";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Every copy of the page holds these libraries, so it holds their licences too. */
function licences(root, inputs) {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...folders, "node_modules/world-atlas"].map((folder) => {
    const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}: ${readFileSync(join(root, folder, file), "utf8").trim()}`;
  });
}

/** By the names of their modules in src/generated. */
export function pageTexts(root) {
  const bundle = (entry) =>
    buildSync({
      absWorkingDir: root,
      entryPoints: [`src/report/page/${entry}`],
      bundle: true,
      minify: true,
      target: "es2022",
      write: false,
      metafile: true,
    });
  const { outputFiles, metafile } = bundle("main.ts");
  const notice = licences(root, Object.keys(metafile.inputs)).join("\n\n").replaceAll("\r", "");
  const coasts = (scale) => readFileSync(join(root, `node_modules/world-atlas/land-${scale}.json`), "utf8").trim();
  return [
    ["report/script.ts", `${outputFiles[0].text}/*\n${notice}\n*/`],
    ["report/style.ts", bundle("style.css").outputFiles[0].text],
    ["report/coasts-coarse.ts", coasts("110m")],
    ["report/coasts-fine.ts", coasts("50m")],
  ];
}
