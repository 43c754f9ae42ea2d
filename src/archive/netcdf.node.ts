import { closeSync, mkdirSync, openSync, readdirSync, readSync, rmSync, statfsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Dataset as Hdf5Dataset } from "h5wasm";
import { bytesOfType, viewElements, type DataType } from "../codecs/data-types.js";
import { bytesCodec, type Box, type Codec } from "../codecs/format.js";
import { returnBytes } from "../core/byte-pool.js";
import { InputError, IsotachError, messageOf } from "../core/errors.js";
import type { Attributes } from "../dataset/dataset.js";
import { openDataset } from "../formats/open.js";
import { StoreError } from "../stores/store.js";
import { wholeBox } from "./copy/boxes.js";
import { addToDigest, emptyDigest } from "./copy/digest.js";
import { elementsAt } from "./copy/elements.js";
import type { Target } from "./copy/target.js";
import { checkWritable } from "./folder.node.js";
import type { Job } from "./job.js";
import type { ArrayPlan } from "./layout.js";
import { exists, hasEnded, isFile, move, thisProcess } from "./machine.node.js";
import { writeHeader, type NetcdfArray } from "./netcdf-header.node.js";
import type { LayoutSettings } from "./options.js";
import type { ArrayReport } from "./report.js";

const USUAL_DEFLATE_LEVEL = 4;

/** NetCDF has no booleans and no half precision. */
const storable = (plan: NetcdfArray): NetcdfArray => ({
  ...plan,
  dataType: ({ bool: "int8", float16: "float32" } as Record<string, DataType>)[plan.dataType] ?? plan.dataType,
});

function deflateLevel(codecs: readonly Codec[] | undefined): number | undefined {
  if (!codecs) return USUAL_DEFLATE_LEVEL;
  if (codecs.length === 0) return undefined;
  if (["gzip", "zlib"].includes(codecs[0]!.name)) return Number(codecs[0]!.configuration!.level);
  throw new InputError("NetCDF-4 is compressed with zlib. Give --compression zlib:4, or none.");
}

/** Hands each chunk of an array to `take`, without any overhang. */
function transferTo(job: Job, plan: ArrayPlan, take: (bytes: Uint8Array, box: Box) => void): Promise<ArrayReport> {
  const target: Target = {
    ...plan,
    storedBytes: () => Promise.resolve(undefined),
    reopen() {
      throw new IsotachError("A NetCDF file cannot be read while it is written.");
    },
    async writeUnit(_, { start, shape }, cut) {
      const bytes = await cut(start, { dataType: plan.dataType, chunkShape: shape, codecs: [bytesCodec("little")] });
      take(bytes, { start, shape });
      returnBytes(bytes);
      return 0;
    },
  };
  return job.transfer({
    source: plan.source,
    target,
    region: wholeBox(plan.shape),
    identity: crypto.randomUUID(),
    manner: "fresh",
  });
}

export async function checkNetcdfPlace(path: string, overwrite: boolean): Promise<void> {
  await checkWritable(dirname(path));
  if (!exists(path)) return;
  const start = Buffer.alloc(4);
  if (isFile(path) && statSync(path).size > 0) {
    const handle = openSync(path, "r");
    readSync(handle, start);
    closeSync(handle);
  }
  if (!/^(CDF|.HDF)/s.test(start.toString("latin1")))
    throw new InputError(`${path} exists and is no NetCDF file, so it is never replaced.`);
  if (!overwrite) throw new InputError(`${path} exists. Choose another place, or pass --overwrite.`);
}

/** A name for this process to write under. Those of processes that were killed are removed. */
function draftFor(path: string): string {
  const [folder, stem, own] = [dirname(path), `.${basename(path)}.isotach-`, thisProcess()];
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder)) {
    if (name.startsWith(stem) && hasEnded({ ...own, pid: parseInt(name.slice(stem.length)) }))
      rmSync(join(folder, name));
  }
  return join(folder, `${stem}${own.pid}.draft`);
}

/** Writes under another name, reads all back, and only then renames: the library does not report every failed write. */
export async function writeNetcdf(
  job: Job,
  path: string,
  given: readonly NetcdfArray[],
  attrs: Attributes,
  { compression, overwrite, dryRun }: LayoutSettings,
): Promise<ArrayReport[]> {
  const level = deflateLevel(compression);
  const filters = { deflate: level !== undefined, shuffle: true };
  const plans = given.map((plan) => storable({ filters, ...plan }));
  await checkNetcdfPlace(path, overwrite);
  if (dryRun) return [];
  // What is written is summed on its way, so that checking it need not read or compute the source again.
  const digests = plans.map(({ shape }) => emptyDigest(shape));
  const transfer = (place: number, take: (bytes: Uint8Array, box: Box) => void): Promise<ArrayReport> =>
    transferTo(job, plans[place]!, (bytes, box) => {
      addToDigest(digests[place]!, box, elementsAt(bytes, box, box.start), bytesOfType(plans[place]!.dataType));
      take(bytes, box);
    });
  for (const [place, plan] of plans.entries()) {
    if (plan.shape.length === 0) await transfer(place, (bytes) => (plans[place] = { ...plan, scalar: bytes.slice() }));
  }
  const draft = draftFor(path);
  const reports: ArrayReport[] = [];
  let sourcesAreSound = false;
  try {
    const paths = await writeHeader(draft, plans, attrs, level ?? 0);
    const file = new (await import("h5wasm/node")).File(draft, "a");
    try {
      for (const [place, plan] of plans.entries()) {
        if (plan.scalar) continue;
        const [dataset, bytesBefore] = [file.get(paths[place]!) as Hdf5Dataset, statSync(draft).size];
        const report = await transfer(place, (bytes, { start, shape }) => {
          const ranges = start.map((first, axis): [number, number] => [first, first + shape[axis]!]);
          dataset.write_slice(ranges, viewElements(bytes, plan.dataType));
        });
        file.flush();
        const storedBytes = statSync(draft).size - bytesBefore;
        reports.push({ ...report, storedBytes, compressionRatio: storedBytes > 0 ? report.bytes / storedBytes : null });
      }
    } finally {
      file.close();
    }
    sourcesAreSound = true;
    const written = await openDataset(draft);
    for (const [place, plan] of plans.entries()) {
      const { parts, ...stored } = written.variables.get(plan.name)!;
      const asWritten = { ...stored, parts: parts.map((part) => ({ ...part, unpacking: plan.unpacking })) };
      const digest = emptyDigest(plan.shape);
      await job.copier.scan(asWritten, wholeBox(plan.shape), `verifying ${plan.name}`, { digest, encoding: plan });
      if (digest.sums[0] !== digests[place]!.sums[0]) throw new Error(`"${plan.name}" reads back with other values`);
    }
    await move(draft, path);
    return reports;
  } catch (cause) {
    const isFull = statfsSync(dirname(path)).bavail === 0;
    rmSync(draft, { force: true });
    job.copier.options.signal?.throwIfAborted();
    if (cause instanceof IsotachError && !sourcesAreSound) throw cause;
    const problem = /error message = '([^']+)'/.exec(messageOf(cause))?.[1] ?? messageOf(cause).split("\n")[0];
    throw new StoreError(`${path} cannot be written: ${isFull ? "no space is left on the disk" : problem}`, { cause });
  }
}
