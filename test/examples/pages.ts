import { readdirSync, readFileSync } from "node:fs";
import { projectPath } from "../support/processes.js";

const BLOCK = /(?:^<!-- (Not run by the tests: .*) -->\n\n)?^```(\w*)\n([^]*?)^```/gm;
const SAME = { bash: "sh", js: "ts", yml: "yaml" };

/** The README and the manual, each with its fenced blocks. */
export const PAGES = ["README.md", ...readdirSync(projectPath("docs")).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"))
  .map((path) => ({
    path,
    blocks: [...readFileSync(projectPath(path), "utf8").matchAll(BLOCK)].map(([, excuse, language, text]) => ({
      language: SAME[language] ?? language,
      text,
      runs: excuse === undefined,
    })),
  }));

/** A page's blocks as one module. Each is a scope inside the one before, so it can use or declare again what that has. */
export function moduleOf(blocks) {
  const IMPORT = /^import \{([^}]*)\} from ("[^"]+");\n/gm;
  const imports = blocks.flatMap(({ text }) =>
    [...text.matchAll(IMPORT)].flatMap(([, names, from]) =>
      names.split(",").flatMap((name) => (name.trim() ? `import { ${name.trim()} } from ${from};` : [])),
    ),
  );
  const scopes = blocks.map(({ text }) => `{\n${text.replace(IMPORT, "")}`);
  return [...new Set(imports), "export {};", ...scopes, "}".repeat(blocks.length)].join("\n");
}

/** What is wrong with the commands, flags and npm scripts that a text names. */
export function unknownWordsIn(text, program) {
  const { scripts } = JSON.parse(readFileSync(projectPath("package.json"), "utf8"));
  const named = [...text.matchAll(/\bnpm (?:run ([\w:]+)|(start|test))/g)].map(([, run, plain]) => run ?? plain);
  const lines = text.replaceAll("\\\n", " ").matchAll(/(?:\bisotach|dist\/cli\/main\.js) ([^|#\n]*)/g);
  const unknownFlags = [...lines].flatMap(([, line]) => {
    const words = line.split(/[\s"'()]+/);
    const child = ({ commands }, word) => commands.find((command) => command.name() === word);
    const command = child(program, words[0]);
    if (!command) return `isotach ${words[0]}`;
    const inner = words.map((word) => child(command.name() === "submit" ? program : command, word));
    const flags = [program, command, inner.slice(1).find(Boolean)].flatMap((one) => one?.options ?? []);
    return words.filter((word) => /^--\w/.test(word) && !flags.some(({ long }) => long === word.split("=")[0]));
  });
  return [...named.filter((name) => !(name in scripts)), ...unknownFlags];
}
