// What users stored with a release must open in every later one. The fixtures come from stored/make.js.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { forecast } from "../../src/index.js";
import { remakeReport } from "../../src/report/saved-run.node.js";
import { greatest } from "../support/atmosphere.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { projectPath } from "../support/processes.js";
import { readJson, readOutput } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const FOLDER = projectPath("test/runs/stored");
/** Other adapters round differently, and later releases may step differently. */
const TOLERANCE_PA = 20;

describe.each(readdirSync(FOLDER).filter((name) => name.endsWith(".zip")))("%s", (fixture) => {
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(`${FOLDER}/${fixture}`)))) {
    mkdirSync(dirname(scratch(`${fixture}/${name}`)), { recursive: true });
    writeFileSync(scratch(`${fixture}/${name}`), bytes);
  }
  const [complete, stopped] = [scratch(`${fixture}/complete`), scratch(`${fixture}/stopped`)];

  test("its checkpoint goes on from where it was, with its track and its nest", async () => {
    const [memberHours, heard] = [[], []];
    const hear = (news) => heard.push(news);
    const onProgress = ({ stage, completed }) => stage === "stepping" && memberHours.push(completed);
    const options = { gpu, out: stopped, resume: true, maxGpuMem: "1GB", onProgress, onEvent: hear };
    const { summary, events } = await forecast({ ...options, onWarning: (text) => /damaged/.test(text) && hear(text) });
    expect([memberHours[0], heard]).toEqual([3.5, []]);
    expect(summary).toMatchObject({ status: "complete", members: 2, nests: readJson(complete, "summary.json").nests });
    const timesOf = ({ cyclones }) => cyclones.map(({ points }) => points.map(({ time }) => time));
    expect(timesOf(events)).toEqual(timesOf(readJson(complete, "events.json")));
    for (const [name, store] of [["msl"], ["msl_mean"], ["msl_spread"], ["msl", "nest1.zarr"]]) {
      const expected = await readOutput(complete, name, {}, store);
      const errors = (await readOutput(stopped, name, {}, store)).map((value, at) => value - expected[at]);
      expect(greatest(errors), name).toBeLessThan(TOLERANCE_PA);
    }
  });

  test("its complete run gets a page, and more members", async () => {
    expect((await remakeReport(complete)).bytes).toBeGreaterThan(0);
    const before = await readOutput(complete, "msl");
    const { events } = await forecast({ gpu, out: complete, extend: true, members: 3, maxGpuMem: "1GB" });
    expect(events.cyclones.map(({ member }) => member)).toEqual([0, 1, 2]);
    expect(await readOutput(complete, "msl", { member: { stop: 2 } })).toEqual(before);
  });
});
