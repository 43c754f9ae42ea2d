// Whole processes, side by side and killed. These take too long for the quick suite.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, watch } from "node:fs";
import { expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { createTemplate } from "../../src/archive/template.js";
import { verify } from "../../src/archive/verify.js";
import { scratchFolder } from "../support/files.js";
import { isotach, projectPath } from "../support/processes.js";
import { put, ramp } from "../support/zarr-stores.js";
import { filesIn, hashOfFolder, read, temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
const HOURS = 48;
const ALL = temperatures(0, HOURS);
const SPAN = { globalEnd: "2020-01-02T23:00" };

test("eight processes that write regions at once give what one gives", async () => {
  const files = await Promise.all(ramp(8).map((part) => writeHours(scratch(`part${part}`), 6 * part, 6)));
  for (const store of ["eight", "one"])
    await createTemplate(files[0], scratch(store), { ...SPAN, chunks: "time=20,lat=2" });
  const runs = await Promise.all(files.map((file) => isotach(["write-region", file, scratch("eight")])));
  expect(runs.map(({ status }) => status)).toEqual(Array(8).fill(0));
  await isotach(["write-region", ...files, scratch("one")]);
  expect(await read(scratch("eight"))).toEqual(ALL);
  expect(hashOfFolder(scratch("eight"))).toBe(hashOfFolder(scratch("one")));
});

let seed = 6;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;

/** Kills a command once it has changed a folder some number of times. Returns whether it was still running. */
async function killAfter(changes, folder, args) {
  const child = spawn(process.execPath, [projectPath("dist/cli/main.js"), ...args], { stdio: "ignore" });
  const watcher = watch(folder, { recursive: true }, () => --changes <= 0 && child.kill("SIGKILL"));
  // The watcher trips over folders that vanish under it.
  watcher.on("error", () => child.kill("SIGKILL"));
  const [status] = await once(child, "exit");
  watcher.close();
  expect([0, null]).toContain(status);
  return status === null;
}

const SMALL = ["--chunks", "time=24,lat=1,lon=2", "--max-mem", "1500"];
const COMMANDS = {
  convert: { args: (source, store) => ["convert", source, store, ...SMALL] },
  "convert to NetCDF": { ending: ".nc", args: (source, store) => ["convert", source, store] },
  rechunk: { args: (source, store) => ["rechunk", "--input", source, "--output", store, ...SMALL] },
  append: {
    prepare: (source, store) => convert(source, store, { select: "time=0:5", chunks: "time=8,lat=1" }),
    args: (source, store) => ["append", source, store],
  },
  "write-region": {
    prepare: (source, store) => createTemplate(source, store, { chunks: "time=8,lat=1" }),
    args: (source, store) => ["write-region", source, store],
  },
};

test.each(Object.keys(COMMANDS))(
  "%s, killed at random moments, harms nothing and is finished by a rerun",
  async (name) => {
    const { prepare, args, ending = ".zarr" } = COMMANDS[name];
    const [source, folder] = [await writeHours(scratch(`${name}-source`), 0, HOURS), scratch(name)];
    const [store, before] = [`${folder}/out${ending}`, hashOfFolder(source)];
    put(`${folder}/keep`, "");
    await prepare?.(source, store);
    let finished = false;
    for (let kills = 0; kills < 3 && !finished; kills++) {
      await killAfter(1 + Math.floor(random() * (ending === ".nc" ? 3 : 12 * 2 ** kills)), folder, args(source, store));
      const passes =
        existsSync(store) &&
        (await verify(store).then(
          ({ ok }) => ok,
          () => false,
        ));
      const values = await read(store).catch(() => undefined);
      if (name === "append") expect([ALL.slice(0, 5 * 35), ALL]).toContainEqual(values);
      else if (passes || (values && name !== "write-region")) expect(values).toEqual(ALL);
      finished = passes && values.length === ALL.length;
    }
    if (!finished) expect((await isotach(args(source, store))).status).toBe(0);
    expect([await read(store), (await verify(store, { source })).ok, hashOfFolder(source)]).toEqual([
      ALL,
      true,
      before,
    ]);
    if (!finished && name !== "write-region")
      expect(filesIn(folder).filter((file) => /isotach-(job|stage)/.test(file))).toEqual([]);
    expect(readdirSync(folder)).toContain("keep");
  },
);
