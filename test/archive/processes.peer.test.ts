// Whole processes, side by side and killed. These take too long for the quick suite.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, watch } from "node:fs";
import { expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { createTemplate } from "../../src/archive/template.js";
import { verify } from "../../src/archive/verify.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { isotach, projectPath } from "../support/processes.js";
import { valuesOf } from "../support/variables.js";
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

/** Three NetCDF files of 16 hours, with the given chunks in time. */
async function netcdfFiles(folder, chunks) {
  for (const [part, time] of chunks.entries()) {
    const hours = await writeHours(`${folder}-${part}`, 16 * part, 16);
    await convert(hours, `${folder}/${part}.nc`, { chunks: { time, lat: 1 } });
  }
}

// Each result is what must hold of an output as soon as it opens.
const WHOLE_OR_ABSENT = {
  "create-template": {
    args: (files, out) => ["create-template", `${files}/0.nc`, `${out}/t.zarr`, "--global-end", SPAN.globalEnd],
    results: { "t.zarr": ["time", ramp(HOURS)] },
  },
  "refs to JSON": {
    args: (files, out) => ["refs", files, "--out", `${out}/all.json`],
    results: { "all.json": ["t", ALL] },
  },
  "refs to Parquet": {
    args: (files, out) => ["refs", files, "--out", `${out}/all.parq`, "--remote-url", "s3://bucket/files"],
    results: { "all.parq": ["t", ALL], "all.remote.parq": ["time", ramp(HOURS)] },
  },
  "align-chunks": {
    chunks: [4, 2, 8],
    args: (files, out) => ["align-chunks", "execute", files, "--out", out],
    results: { "1.nc": ["t", temperatures(16, 16)], "2.nc": ["t", temperatures(32, 16)] },
  },
};

test.each(Object.keys(WHOLE_OR_ABSENT))("%s, killed, leaves no part that opens, and a rerun finishes", async (name) => {
  const { chunks = [4, 4, 4], args, results } = WHOLE_OR_ABSENT[name];
  const files = scratch(`${name}-files`);
  await netcdfFiles(files, chunks);
  const [before, due] = [hashOfFolder(files), Object.values(results).map(([, values]) => values)];
  for (const changes of [1, 2 + Math.floor(random() * 45)]) {
    const out = scratch(`${name}-${changes}`);
    const readAll = () =>
      Promise.all(
        Object.entries(results).map(([file, [variable]]) =>
          openDataset(`${out}/${file}`, { allow: files }).then(
            ({ variables }) => valuesOf(variables.get(variable)),
            () => undefined,
          ),
        ),
      );
    put(`${out}/keep`, "");
    await killAfter(changes, out, args(files, out));
    const found = await readAll();
    expect(found).toEqual(due.map((values, at) => found[at] && values));
    if (found.includes(undefined)) expect(await isotach(args(files, out))).toMatchObject({ status: 0 });
    expect([await readAll(), hashOfFolder(files)]).toEqual([due, before]);
  }
});
