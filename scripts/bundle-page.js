// The forecast page's code, styles and coastlines as texts, so that a report needs no other file.
import { buildSync } from "esbuild";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { licencesOf } from "./licences.js";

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
  const notice = licencesOf(root, [...Object.keys(metafile.inputs), "node_modules/world-atlas"]);
  const coasts = (scale) => readFileSync(join(root, `node_modules/world-atlas/land-${scale}.json`), "utf8").trim();
  return [
    ["report/script.ts", `${outputFiles[0].text}/*\n${notice}\n*/`],
    ["report/style.ts", bundle("style.css").outputFiles[0].text],
    ["report/coasts-coarse.ts", coasts("110m")],
    ["report/coasts-fine.ts", coasts("50m")],
  ];
}
