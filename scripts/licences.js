import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The licences of the packages that some bundled files come from, as one text. Every copy must carry them. */
export function licencesOf(root, paths) {
  const folders = new Set(paths.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const texts = [...folders].map((folder) => {
    const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}: ${readFileSync(join(root, folder, file), "utf8").trim()}`;
  });
  return texts.join("\n\n").replaceAll("\r", "");
}
