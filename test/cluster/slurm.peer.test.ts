import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { hashOfFolder, read, temperatures, writeHours } from "../archive/support.js";
import { scratchFolder } from "../support/files.js";
import { writeStore } from "../support/plain-store.js";
import { isotach, projectPath, run } from "../support/processes.js";
import { readJson, readOutput } from "../support/runs.js";
import { put } from "../support/zarr-stores.js";
import { startSlurm, until } from "./slurm.js";

const scratch = scratchFolder();
const slurm = await startSlurm();

// Every job runs in a folder, and on files, whose names a shell or Slurm could take for more than text.
const AWKWARD = `it's "a" $(touch injected) \`touch injected\` $HOME 100%j %a \\ é\n#SBATCH --hold\r\nEND`;
const home = scratch(AWKWARD);
const at = (name) => `${home}/${name}`;
mkdirSync(home);
await writeHours(at("hours.zarr"), 0, 12);

const submit = (...args) => isotach(["submit", ...args], { cwd: home, env: slurm.env });
async function submitted(...args) {
  const { status, stdout, stderr } = await submit("--json", ...args);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}
const stateOf = async (id) => (await slurm.command("squeue", "-h", "-t", "all", "-j", id, "-o", "%T")).stdout.trim();

/** Submits a job whose task of some rank stands still once it has reported a stage, and so is sure to be killed in it. */
async function submittedToStall(rank, stage, job) {
  const stall = `const { write } = process.stderr;
    if (process.env.SLURM_ARRAY_TASK_ID === "${rank}") process.stderr.write = function (text) {
      write.call(this, text);
      if (text.startsWith("${stage}")) process.kill(process.pid, "SIGSTOP");
    };`;
  const env = { ...slurm.env, NODE_OPTIONS: `--require ${put(scratch(`stall-${rank}.cjs`), stall)}` };
  const { folder, ids, ...rest } = JSON.parse((await isotach(["submit", "--json", ...job], { cwd: home, env })).stdout);
  const logOf = (name) => (existsSync(`${folder}/${name}.log`) ? readFileSync(`${folder}/${name}.log`, "utf8") : "");
  const kill = async () => {
    await until(() => logOf(`task-${rank}`).includes(stage));
    await slurm.command("scancel", "--batch", "--signal=KILL", `${ids.tasks}_${rank}`);
  };
  return { ...rest, ids, logOf, kill };
}

test("Slurm listens on loopback only", () => {
  const listening = ["tcp", "tcp6"]
    .flatMap((table) =>
      existsSync(`/proc/net/${table}`) ? readFileSync(`/proc/net/${table}`, "utf8").split("\n") : [],
    )
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , state]) => state === "0A")
    .map(([, local]) => local.split(":"))
    .filter(([, port]) => slurm.ports.includes(parseInt(port, 16)));
  expect(listening.map(([address]) => address)).toEqual(["0100007F", "0100007F"]);
});

test("a forecast loses a task, and submitting it again gives what one process gives", async () => {
  const forecast = ["forecast", "--case", "baroclinic-wave", "--resolution", "10", "--levels", "8", "--physics", "dry"];
  forecast.push("--hours", "48", "--members", "5");
  const job = [...forecast, "--out", `run ${AWKWARD}`, "--ranks", "3", "--max-running", "2", "--gpus", "1"];
  const out = at(`run ${AWKWARD}`);

  const first = await submittedToStall(1, "stepping", job);
  expect(first).toMatchObject({ status: "queued", ranks: [0, 1, 2] });
  const waiting = submit(...job, "--wait");
  // With two at a time, the third starts when the first has ended.
  await until(() => first.logOf("task-2"));
  await first.kill();
  const failed = await waiting;
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(/Nothing was added.*stepping.*task-1\.log/s);
  expect(first.logOf("last")).toMatch(/ranks?\D+1\b/i);
  expect(readJson(out, "summary.json").status).not.toBe("complete");

  expect(await submitted(...job, "--wait")).toMatchObject({ status: "complete", ranks: [1] });
  expect(await submitted(...job)).toMatchObject({ status: "complete", ranks: [], ids: {} });

  const single = scratch("single");
  expect((await isotach([...forecast, "--out", single])).status).toBe(0);
  const bits = async (folder, name) => Buffer.from((await readOutput(folder, name)).buffer);
  for (const name of ["gh", "t", "u", "v", "msl"]) {
    expect((await bits(out, name)).equals(await bits(single, name)), name).toBe(true);
    const largest = (await readOutput(single, name)).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    for (const statistic of [`${name}_mean`, `${name}_spread`]) {
      const [ours, theirs] = [await readOutput(out, statistic), await readOutput(single, statistic)];
      const worst = theirs.reduce((most, value, index) => Math.max(most, Math.abs(value - ours[index])), 0);
      expect(theirs.some((value) => value !== 0)).toBe(true);
      expect(worst, statistic).toBeLessThanOrEqual(4 * 2 ** -23 * largest);
    }
  }
  expect(existsSync(`${out}/report.html`)).toBe(true);
});

test("a conversion loses a task, and submitting it again gives what one process gives", async () => {
  const job = ["--ranks", "3", "--", "convert", "hours.zarr", `${AWKWARD}.zarr`, "--chunks", "time=2"];
  const first = await submittedToStall(2, "writing t", [...job, "--attrs", `title=${AWKWARD}`]);
  await first.kill();
  await until(async () => (await stateOf(first.ids.last)) === "FAILED");
  expect(first.logOf("last")).toMatch(/lacks these ranks: 2\./);

  const again = ["--wait", ...job, "--attrs", `title=${AWKWARD}`];
  expect(await submitted(...again)).toMatchObject({ status: "complete", ranks: [2] });
  await convert(at("hours.zarr"), scratch("single.zarr"), { chunks: "time=2", attrs: { title: AWKWARD } });
  expect(hashOfFolder(at(`${AWKWARD}.zarr`))).toBe(hashOfFolder(scratch("single.zarr")));
  expect(await submitted(...again)).toMatchObject({ status: "complete", ids: {} });
  expect(await submit(...job)).toMatchObject({ status: 2, stderr: expect.stringMatching(/--overwrite/) });
});

test("rechunk replaces a store, refs joins files, and prepare makes a set", async () => {
  await writeHours(at("old.zarr"), 0, 2);
  for (const first of [0, 4, 8])
    await convert(at("hours.zarr"), at(`nc/${first}.nc`), { select: `time=${first}:${first + 4}` });
  const coordinates = { time: [0, 6, 9000, 9006], lat: [0, 1], lon: [0, 1, 2] };
  writeStore(at("years.zarr"), coordinates, {
    t2m: [Object.keys(coordinates), "K", ({ time, lon }) => 280 + lon + (time % 7)],
  });
  const sources = { high: { data: "years.zarr", variables: ["t2m"] } };
  put(at("set.json"), { out: "set", sources, split: { train: 2020, test: 2021 } });
  await Promise.all(
    [
      ["prepare", "set.json"],
      ["rechunk", "--input", "hours.zarr", "--output", "old.zarr", "--chunks", "12,2,7", "--overwrite"],
      ["refs", "nc", "--out", "nc/all.json", "--job-folder", scratch("100%j %% logs")],
    ].map((job) => submitted(...job, "--ranks", "2", "--wait")),
  );
  expect(readFileSync(at("set.jobs/last.log"), "utf8")).toMatch(/Pieces: 0 computed.*Wrote/s);
  expect(await submitted("prepare", "set.json", "--ranks", "2")).toMatchObject({ status: "complete", ids: {} });
  expect(await read(at("old.zarr"))).toEqual(temperatures(0, 12));
  for (const folder of [at("old.zarr.jobs"), scratch("100%j %% logs")])
    expect(readdirSync(folder)).toEqual(expect.arrayContaining(["slurm.log", "task-1.log"]));
  await writeReferences(at("nc"), { out: at("nc/single.json") });
  expect(readFileSync(at("nc/all.json"), "utf8")).toBe(readFileSync(at("nc/single.json"), "utf8"));
});

test("the tasks of srun and of an array find their own ranks", async () => {
  const command = (store) => [
    process.execPath,
    projectPath("dist/cli/main.js"),
    "convert",
    "hours.zarr",
    store,
    "--ranks",
    "2",
  ];
  const options = { cwd: home, env: slurm.env };
  const ends = await Promise.all([
    slurm.srun(["-n2", ...command("srun.zarr")], options),
    run("sbatch", ["--array=0-1", "--output=/dev/null", "--wrap", command("array.zarr").join(" ")], options),
  ]);
  expect(ends).toMatchObject([{ status: 0 }, { status: 0 }]);
  await until(async () => !(await slurm.queued()));
  for (const store of ["srun.zarr", "array.zarr"]) expect(await read(at(store))).toEqual(temperatures(0, 12));
});

describe("in a partition that runs nothing", () => {
  const account = `a "b" it's $HOME 5% \\ #c`;
  const job = ["convert", "hours.zarr", "waits.zarr", "--ranks", "4", "--partition", "closed", "--account", account];
  job.push("--gpus", "stand-in:2", "--cpus", "2", "--mem", "1GiB", "--time", "1.5h", "--max-running", "3");
  job.push("--directive", "--comment=ours");
  const expectAsked = async () => {
    const { stdout } = await slurm.command("squeue", "-h", "--sort=i", "-o", "%K|%P|%a|%b|%c|%m|%l|%k");
    const asked = `closed|${account.toLowerCase()}|gres:gpu:stand-in:2|2|1G|1:30:00|ours`;
    expect(stdout.trim().split("\n").sort()).toEqual([`0-3%3|${asked}`, `N/A|${asked}`, `N/A|${asked}`]);
  };

  test("a job gets what it asks for, and is queued once however often it is submitted", async () => {
    const both = await Promise.all([submitted(...job), submitted(...job)]);
    expect(both.map(({ status }) => status).sort()).toEqual(["already queued", "queued"]);
    expect(both[0].ids).toEqual(both[1].ids);
    const other = await submit(...job, "--compression", "none");
    expect(other).toMatchObject({ status: 2, stderr: expect.stringMatching(/another command line.*scancel/) });
    await expectAsked();
    await slurm.drain();
  });

  test("what a dry run prints queues the same job", async () => {
    const { stdout } = await submit(...job, "--dry-run", "--job-folder", "printed");
    expect([await slurm.queued(), existsSync(at("printed"))]).toEqual(["", false]);
    expect(await run("bash", ["--norc", "-c", stdout], { env: slurm.env })).toMatchObject({ status: 0 });
    await expectAsked();
    await slurm.drain();
  });
});

test.each([
  [["--partition", "absent"], /invalid partition/i],
  [["--gpus", "3"], /not available|invalid/i],
])("Slurm refuses %j before anything is queued", async (flags, message) => {
  const everything = async () => (await slurm.command("squeue", "-h", "-t", "all", "-o", "%i")).stdout;
  const before = await everything();
  const { status, stderr } = await submit("convert", "hours.zarr", "never.zarr", "--ranks", "2", ...flags);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(await everything()).toBe(before);
});

test("no name was run as a command", () => {
  expect(readdirSync(scratch(), { recursive: true }).filter((name) => name.endsWith("/injected"))).toEqual([]);
});
