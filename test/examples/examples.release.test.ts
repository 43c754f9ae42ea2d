// Runs the examples of the README, the manual and examples/, on stand-in data and at small sizes. A block that cannot
// run here has `<!-- Not run by the tests: REASON. -->` before it, and is checked as far as that goes without running.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { limiter } from "../../src/core/concurrency.js";
import { icechunkEnvironment } from "../archive/icechunk-support.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { projectPath, python, run } from "../support/processes.js";
import { programOfCommand } from "../support/program.js";
import { put, ramp } from "../support/zarr-stores.js";
import { moduleOf, PAGES, unknownWordsIn } from "./pages.js";
import { EXTRAS, SCRIPTS, writeStandIns } from "./stand-ins.js";

const scratch = scratchFolder();
const program = await programOfCommand();
await writeStandIns(scratch("bucket"));

put(scratch("package.json"), { type: "module" });
put(scratch("node_modules/isotach/package.json"), { type: "module", main: "index.js" });
put(scratch("node_modules/isotach/index.js"), `export * from "${projectPath("test/examples/small/library.js")}";`);
put(scratch("node_modules/isotach/index.d.ts"), `export * from "${projectPath("dist/index.js")}";`);
for (const name of ["yaml", "@types"]) symlinkSync(projectPath(`node_modules/${name}`), scratch("node_modules", name));
mkdirSync(scratch("bin"));
symlinkSync(projectPath("test/examples/small/command.js"), scratch("bin/isotach"));
// CI is itself a run of the checkout's npm scripts, so only their names are checked. And no example may ask a scheduler.
symlinkSync("/bin/true", scratch("bin/npm"));
for (const name of ["npx", "sbatch", "squeue", "srun", "qsub", "kubectl"])
  symlinkSync("/bin/false", scratch("bin", name));

const ENV = {
  ...icechunkEnvironment(scratch("shim")),
  PATH: `${scratch("bin")}:${process.env.PATH}`,
  ISOTACH_CACHE: scratch("cache"),
};

/** A folder of stand-ins, with a shell that works there and fails the test if a command does. */
async function deskFor(path, purpose, environment = {}) {
  const cwd = scratch(`${basename(path)}-${purpose}`);
  const at = (name) => `${cwd}/${name}`;
  cpSync(scratch("bucket"), cwd, { recursive: true, verbatimSymlinks: true });
  cpSync(projectPath("examples"), at("examples"), { recursive: true, filter: (name) => !name.endsWith("browser") });
  const shell = async (script, env = {}) => {
    const options = { cwd, env: { ...ENV, ...environment, ...env } };
    const { status, stdout, stderr } = await run("bash", ["--norc", "-exo", "pipefail", "-c", script], options);
    expect(status, `${script}\n${stderr.slice(-2000)}`).toBe(0);
    return stdout;
  };
  await EXTRAS[path]?.(at, shell, purpose);
  return { at, shell };
}

/** A manifest's commands are run as its jobs would run them. A configuration is checked by its command's dry run. */
async function tryYaml(text, { at, shell }) {
  const document = parse(text, { merge: true });
  for (const { spec } of document.kind === "List" ? document.items : []) {
    const line = spec.template.spec.containers[0].command.join(" ");
    if (spec.completionMode !== "Indexed") await shell(line);
    else await Promise.all(ramp(spec.completions).map((index) => shell(line, { JOB_COMPLETION_INDEX: index })));
  }
  if (document.kind === "List") return;
  const name = /^# ([\w./-]+\.yaml)\n/.exec(text)?.[1] ?? "example.yaml";
  put(at(name), text);
  const has = (...keys) => keys.some((key) => key in document);
  const start = has("init", "case", "source", "model") ? "" : "--init era5/*.nc";
  const regrid = `regrid era5/*.nc example.zarr --resolution 20 --config ${name}`;
  await shell(
    `isotach ${has("sources") ? `prepare ${name}` : has("derived") ? regrid : `forecast ${name} ${start}`} --dry-run`,
  );
}

const pagesWith = (...languages) =>
  PAGES.map(({ path, blocks }) => ({
    path,
    blocks: blocks.filter(({ language }) => languages.includes(language)),
  })).filter(({ blocks }) => blocks.length > 0);
const running = (pages) =>
  pages.map((page) => ({ ...page, blocks: page.blocks.filter(({ runs }) => runs) })).filter(({ blocks }) => blocks[0]);

test("every block is in a language that is checked here, or is no code", () => {
  const languages = new Set(PAGES.flatMap(({ blocks }) => blocks.map(({ language }) => language)));
  expect(["sh", "ts", "yaml", "python", "text", "csv"]).toEqual(expect.arrayContaining([...languages]));
});

test("every command and flag exists, and every block parses", async () => {
  expect(unknownWordsIn("isotach submit refs --ranks 2 --hours 6 | isotach run; npm run it", program)).toHaveLength(3);
  for (const { path, blocks } of pagesWith("sh", "python", "yaml")) {
    for (const { language, text, runs } of blocks) {
      if (language === "yaml") parse(text, { merge: true });
      else expect(unknownWordsIn(text, program), path).toEqual([]);
      if (language === "python" && !runs) await python("import ast, sys; ast.parse(sys.argv[1])", text);
    }
  }
});

const twoAtOnce = limiter(2);

describe.concurrent("commands", { timeout: 900_000 }, () => {
  test.each(running(pagesWith("sh", "yaml", "python", "csv")))("of $path", ({ path, blocks }) =>
    twoAtOnce(async () => {
      const desk = await deskFor(path, "commands");
      for (const { language, text } of blocks) {
        if (language === "sh") await desk.shell(text);
        if (language === "yaml") await tryYaml(text, desk);
        if (language === "python") await desk.shell(`/usr/bin/python3 ${put(desk.at("example.py"), text)}`);
        if (language === "csv") await desk.shell(`isotach stations ${put(desk.at("example.csv"), text)}`);
      }
    }),
  );

  test.each(Object.entries(SCRIPTS))("examples/%s", (name, { args, prints }) =>
    twoAtOnce(async () => {
      const { shell } = await deskFor(`examples/${name}`, name.replace(/\W/g, "-"));
      const start = name.endsWith(".js") ? "node" : "isotach forecast";
      expect(await shell(`${start} examples/${name} ${args.join(" ")}`)).toMatch(prints);
    }),
  );

  test("the code of all pages type-checks", () =>
    twoAtOnce(async () => {
      const files = pagesWith("ts").map(({ path, blocks }) =>
        put(scratch("types", `${basename(path)}.ts`), moduleOf(blocks)),
      );
      files.push(put(scratch("types/own.d.ts"), "declare function train(...buffers: GPUBuffer[]): void;"));
      // Examples leave out the checks for what is absent.
      const compilerOptions = {
        strict: true,
        strictNullChecks: false,
        module: "nodenext",
        noEmit: true,
        skipLibCheck: true,
        types: ["node"],
      };
      const settings = put(scratch("types/tsconfig.json"), { compilerOptions, files });
      const { stdout } = await run(process.execPath, [projectPath("node_modules/typescript/bin/tsc"), "-p", settings]);
      expect(stdout).toBe("");
    }));
});

test("every file of examples/ is run", () => {
  const elsewhere = { browser: "test/report/library.peer.test.ts", downscaling: "test/prepare/cdo.data.test.ts" };
  for (const [name, path] of Object.entries(elsewhere))
    expect(readFileSync(projectPath(path), "utf8")).toContain(`examples/${name}`);
  expect(readdirSync(projectPath("examples")).sort()).toEqual(Object.keys({ ...SCRIPTS, ...elsewhere }).sort());
});

test("the code of every page runs", { timeout: 900_000 }, async () => {
  const { url } = await serveFolder(scratch());
  const own = `Object.assign(globalThis, { train() {}, location: new URL("${url}/bucket/") });\n`;
  const runPage = async ({ path, blocks }) => {
    const { at, shell } = await deskFor(path, "code", { AWS_ENDPOINT_URL: url });
    put(at("example.js"), transformSync(own + moduleOf(blocks), { loader: "ts", target: "node20" }).code);
    await shell(`node example.js # of ${path}`);
  };
  const ends = await Promise.allSettled(running(pagesWith("ts")).map((page) => twoAtOnce(() => runPage(page))));
  expect(ends.flatMap(({ reason }) => reason?.message ?? [])).toEqual([]);
});
