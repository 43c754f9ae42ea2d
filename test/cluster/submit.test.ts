import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jobOf } from "../../src/cluster/job.node.js";
import { rangesOf } from "../../src/cluster/rank.js";
import { resourcesOf } from "../../src/cluster/resources.js";
import { scriptsOf } from "../../src/cluster/scripts.node.js";
import { shellWord } from "../../src/cluster/shell.js";
import { InputError } from "../../src/core/errors.js";
import { read, temperatures, writeHours } from "../archive/support.js";
import { scratchFolder } from "../support/files.js";
import { isotach, run } from "../support/processes.js";
import { put } from "../support/zarr-stores.js";

const scratch = scratchFolder();

test("any text is one word of Bash, on one line", () => {
  const letter = fc.constantFrom(..."a '\"\\$`%#!*?~;&|<>(){}=-é\n\r\t\x01\x7f");
  const texts = fc.sample(fc.string({ unit: letter }), { numRuns: 500, seed: 1 });
  const words = texts.map(shellWord).join(" ");
  expect(words).not.toMatch(/[\n\r]/);
  expect(execFileSync("bash", ["--norc", "-c", `printf '%s\\0' ${words}`], { encoding: "utf8" })).toBe(
    `${texts.join("\0")}\0`,
  );
});

test("ranks are written as ranges", () => expect(rangesOf([0, 1, 2, 4, 7, 8])).toBe("0-2,4,7-8"));

describe("resources", () => {
  test.each([
    ["90", 90],
    ["90min", 90],
    ["1.5h", 90],
    ["2d", 2880],
    ["1:30:01", 91],
    ["2-12:00:00", 3600],
  ])("the time %s is %i minutes", (time, minutes) => expect(resourcesOf({ ranks: "1", time }).minutes).toBe(minutes));

  test.each([
    { ranks: "0" },
    { ranks: "2.5" },
    { maxRunning: "0" },
    { time: "1:30" },
    { time: "0" },
    { mem: "8000" },
    { gpus: "1;true" },
    { gpus: "a100:1", scheduler: "pbs" },
    { partition: "gpu\n#SBATCH --hold" },
    { account: "" },
    { directive: ["touch x"] },
    { scheduler: "lsf" },
  ])("%j is refused", (flags) => expect(() => resourcesOf({ ranks: "2", ...flags })).toThrow(InputError));
});

describe("steps", () => {
  const lineOf = (kind, args, options, operands = []) => ({ program: ["isotach"], kind, args, options, operands });
  const commandsOf = async (line) =>
    scriptsOf(await jobOf(line, 4, "jobs"), [1, 3], resourcesOf({ ranks: 4 })).map(
      ({ text }) => /isotach ([a-z]+ .*)/.exec(text)[1],
    );

  test.each([
    [[], "--resume"],
    [["overwrite"], "--overwrite"],
    [["extend"], "--extend"],
  ])("a forecast with %j is set up with %s, and no task has it", async (keys, manner) => {
    const options = { out: "a", ...Object.fromEntries(keys.map((key) => [key, true])) };
    expect(await commandsOf(lineOf("forecast", ["--out", "a", ...keys.map((key) => `--${key}`)], options))).toEqual([
      `forecast --setup-only --ranks 4 ${manner} --out a`,
      'forecast --rank "$rank" --ranks 4 --out a',
      "combine -- a",
    ]);
  });

  test("a configuration names the output, and is part of the request", async () => {
    const job = (text) => (put(scratch("a.yaml"), text), jobOf(lineOf("forecast", [], {}, [scratch("a.yaml")]), 4));
    const [first, second] = [await job("out: here\nhours: 6"), await job("out: ./here/\nhours: 12")];
    expect([first.name, first.folder]).toEqual([second.name, second.folder]);
    expect(first.request).not.toBe(second.request);
    await expect(job("out: here\noverwrite: true")).rejects.toThrow(/every step.*"overwrite"/);
  });
});

describe("the command", async () => {
  const home = scratch(`it's "a" $b 5%\nc`);
  mkdirSync(home);
  await writeHours(`${home}/hours.zarr`, 0, 12);
  // No scheduler is on this path.
  const submit = (...args) => isotach(["submit", ...args], { cwd: home, env: { PATH: scratch("nowhere") } });
  const job = ["convert", "hours.zarr", "$out.zarr", "--chunks", "time=2", "--ranks", "3"];

  test.each([
    [["forecast", "--case", "rest", "--ranks", "2"], /--out/],
    [["forecast", "--case", "rest", "--out", "a", "--ranks", "2", "--serve"], /report RUN --serve/],
    [[...job, "--rank", "0"], /by the array/],
    [[...job, "--partiton", "gpu"], /Neither submit nor convert has the option --partiton/],
    [[...job, "--scheduler", "pbs"], /--dry-run/],
    [["convert", "absent.nc", "a.zarr", "--ranks", "2", "--dry-run"], /absent\.nc.*nothing was queued/s],
  ])("%j is refused", async (args, message) => {
    expect(await submit(...args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });

  test("without Slurm it says so, and leaves nothing", async () => {
    expect(await submit(...job)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/not on the PATH.*--dry-run/),
    });
    expect(existsSync(`${home}/$out.zarr.jobs`)).toBe(false);
  });

  test("the scripts for PBS run the ranks that are missing", async () => {
    expect(await isotach([...job, "--rank", "1"], { cwd: home })).toMatchObject({ status: 0 });
    const asked = ["--partition", "long one", "--gpus", "1", "--mem", "1GiB", "--time", "90min", "--max-running", "1"];
    const { stdout } = await submit(...job, ...asked, "--scheduler", "pbs", "--dry-run");
    const directives = ["-J 0-1%1", '-q "long one"', "-l select=1:ngpus=1:mem=1024mb", "-l walltime=1:30:00"];
    expect(stdout).toContain(directives.map((directive) => `#PBS ${directive}\n`).join(""));
    // A stand-in for qsub, which runs a script at once, for each index of its array.
    const qsub = `#!/bin/bash
      echo "$@" >> queued; file=\${@: -1}; last=$(sed -n 's/^#PBS -J 0-\\([0-9]*\\).*/\\1/p' $file)
      for index in $(seq 0 \${last:-0}); do PBS_ARRAY_INDEX=$index bash $file || exit; done; echo "\${file%.sh}[].server"`;
    put(scratch("bin/qsub"), qsub);
    chmodSync(scratch("bin/qsub"), 0o755);
    const env = { PATH: `${scratch("bin")}:${process.env.PATH}` };
    expect(await run("bash", ["--norc", "-c", stdout], { env })).toMatchObject({ status: 0 });
    expect(readFileSync(`${home}/$out.zarr.jobs/queued`, "utf8")).toContain(
      "-W depend=afterok:setup[].server,afterany:tasks[].server last.sh",
    );
    expect([0, 1, 2].map((rank) => existsSync(`${home}/$out.zarr.jobs/task-${rank}.log`))).toEqual([true, false, true]);
    expect(await read(`${home}/$out.zarr`)).toEqual(temperatures(0, 12));
  });
});
