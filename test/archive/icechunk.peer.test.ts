import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { scratchFolder } from "../support/files.js";
import { isotach } from "../support/processes.js";
import { ramp } from "../support/zarr-stores.js";
import { icechunkEnvironment, withLibrary } from "./icechunk-support.js";
import { temperatures, writeHours } from "./support.js";

const scratch = scratchFolder();
const env = icechunkEnvironment(scratch("shim"));
const parts = await Promise.all(ramp(4).map((part) => writeHours(scratch(`part${part}`), 3 * part, 3)));

test("conversions and appends are commits, and one that fails leaves nothing", async () => {
  const body = `
    const { parts, repo } = input;
    const { snapshot } = await isotach.convert(parts[0], repo, { chunks: "time=2", shards: "time=4" });
    await isotach.append(parts[1], repo);
    const stopping = new AbortController();
    const onProgress = ({ stage }) => stage === "writing t" && stopping.abort(new Error("stopped"));
    const stopped = await failure(isotach.append(parts[2], repo, { signal: stopping.signal, onProgress }));
    await isotach.append(parts[2], repo, { branch: "trial" });
    const again = await failure(isotach.convert(parts[3], repo));
    const dryRun = await failure(isotach.convert(parts[3], repo, { branch: "other", dryRun: true }));
    await isotach.convert(parts[3], repo, { dryRun: true, overwrite: true });
    await isotach.convert(parts[3], repo, { branch: "other", overwrite: true });

    const { Repository, Storage } = await import("@earthmover/icechunk");
    const theirs = await Repository.open(await Storage.newLocalFilesystem(repo));
    await theirs.createTag("first", snapshot);
    const zarr = await import("zarrita");
    const { store } = await theirs.readonlySession({ branch: "main" });
    const array = await zarr.open(zarr.root(store).resolve("time"), { kind: "array" });
    return {
      stopped,
      dryRun,
      again,
      commits: (await theirs.ancestry({ branch: "main" })).length,
      times: [...(await zarr.get(array)).data],
      main: await read(repo, "t"),
      trial: await read(repo + "#branch=trial", "t"),
      other: await read(repo, "t", { branch: "other" }),
      first: [await read(repo, "t", { snapshot }), await read(repo + "#tag=first", "t")],
      unknown: await failure(read(repo + "#tag=none", "t")),
    };`;
  expect(await withLibrary(env, body, { parts, repo: scratch("a.icechunk") })).toEqual({
    stopped: "stopped",
    dryRun: expect.stringContaining("--overwrite"),
    again: expect.stringContaining("--overwrite"),
    commits: 3,
    times: ramp(6),
    main: temperatures(0, 6),
    trial: temperatures(0, 9),
    other: temperatures(9, 3),
    first: [temperatures(0, 3), temperatures(0, 3)],
    unknown: expect.stringContaining("none"),
  });
});

test("writers whose regions share chunks all keep their writes, in one process or several", async () => {
  const [one, several] = [scratch("one.icechunk"), scratch("several.icechunk")];
  const body = `
    for (const repo of input.repos) await isotach.createTemplate(input.parts[0], repo, { globalEnd: "2020-01-01T11:00", chunks: "time=6" });
    await Promise.all(input.parts.map((part) => isotach.writeRegion(part, input.repos[0])));
    return read(input.repos[0], "t");`;
  expect(await withLibrary(env, body, { parts, repos: [one, several] })).toEqual(temperatures(0, 12));
  const runs = await Promise.all(parts.map((part) => isotach(["write-region", part, several], { env })));
  expect(runs.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
  expect((await isotach(["verify", several, "--source", ...parts], { env })).stdout).toMatch(/passes\.$/m);
});

test("virtual chunks are set in bulk, and reach only what is allowed", async () => {
  for (const part of [0, 1]) await convert(parts[part], scratch(`files/${part}.nc`), { chunks: "time=1" });
  const body = `
    const { sets } = await isotach.writeReferences(input.files, { out: input.repo });
    return [sets[0].references, await failure(read(input.repo, "t")), await read(input.repo, "t", { allow: input.files })];`;
  const result = await withLibrary(env, body, { files: scratch("files"), repo: scratch("apart/virtual.icechunk") });
  expect(result).toEqual([6, expect.stringContaining("--allow"), temperatures(0, 6)]);
});

test("a repository in a bucket is made, added to, verified and read at each version", async () => {
  const buckets = [{ name: "b" }];
  const server = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory: scratch("s3"),
    configureBuckets: buckets,
  });
  const endpoint = `http://127.0.0.1:${(await server.run()).port}`;
  onTestFinished(() => server.close());
  const s3 = { endpoint, region: "us-east-1", credentials: { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" } };
  const body = `
    const { parts, s3 } = input;
    const [repo, regions] = ["s3://b/a.icechunk", "s3://b/regions.icechunk"];
    const { snapshot } = await isotach.convert(parts[0], repo, { s3, chunks: "time=2" });
    await isotach.append(parts[1], repo, { s3 });
    await isotach.append(parts[2], repo, { s3, branch: "trial" });
    await isotach.createTemplate(parts[0], regions, { s3, globalEnd: "2020-01-01T05:00", chunks: "time=4" });
    for (const part of [1, 0]) await isotach.writeRegion(parts[part], regions, { s3 });
    return {
      versions: await Promise.all([{ snapshot }, {}, { branch: "trial" }].map((one) => read(repo, "t", { s3, ...one }))),
      same: (await isotach.verify(regions, { s3, source: repo })).ok,
      again: await failure(isotach.convert(parts[3], repo, { s3 })),
    };`;
  expect(await withLibrary(env, body, { parts, s3 })).toEqual({
    versions: [3, 6, 9].map((hours) => temperatures(0, hours)),
    same: true,
    again: expect.stringContaining("--overwrite"),
  });
});
