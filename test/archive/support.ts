import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import FileSystemStore from "@zarrita/storage/fs";
import * as zarr from "zarrita";
import { openVariable, valuesOf } from "../support/variables.js";
import { coordinate, ramp, writeGroup } from "../support/zarr-stores.js";

export const [NY, NX] = [5, 7];

/** The values of `t` for some hours: every point of every hour has its own. */
export const temperatures = (first, hours) => ramp(hours * NY * NX, first * NY * NX);

/** A small store of hourly maps. `changes` replace or add arrays. */
export function writeHours(path, first, hours, changes = {}) {
  const shape = [hours, NY, NX];
  const t = { shape, chunks: [1, NY, NX], dims: ["time", "lat", "lon"], attrs: { units: "K" } };
  return writeGroup(path, {
    time: coordinate("time", ramp(hours, first), { units: "hours since 2020-01-01" }),
    lat: coordinate("lat", ramp(NY, 10)),
    lon: coordinate("lon", ramp(NX, 20)),
    ...changes,
    t: { ...t, values: temperatures(first, hours), ...changes.t },
  });
}

export const read = (store, name = "t", options?) => valuesOf(openVariable(store, name, options));

export async function readWithZarrita(path) {
  const array = await zarr.open(new FileSystemStore(path), { kind: "array" });
  return [...(await zarr.get(array)).data];
}

export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();

/** Changes with any name or byte in a folder. */
export function hashOfFolder(folder) {
  const hash = createHash("sha1");
  for (const name of filesIn(folder)) hash.update(name).update(readFileSync(join(folder, name)));
  return hash.digest("hex");
}

export const documentAt = (...parts) => JSON.parse(readFileSync(join(...parts), "utf8"));

/** Options that stop a job at its `count`th report of a stage. */
export function stopAt(stage, count = 1) {
  const controller = new AbortController();
  const onProgress = (progress) =>
    stage.test(progress.stage) && --count === 0 && controller.abort(new Error("stopped"));
  return { signal: controller.signal, onProgress };
}
