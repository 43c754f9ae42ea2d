import { machine } from "#archive/host";
import * as z from "zod";
import { bytesOfType } from "../codecs/data-types.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { dimensionNames, type Variable } from "../dataset/dataset.js";
import version from "../generated/version.js";
import { CONVERT, isNetcdfName, writeArchive, type ConvertOptions, type ConvertReport } from "./convert.js";
import { chunkShapeOf } from "./copy/boxes.js";
import { isIcechunk } from "./icechunk.js";
import { Job } from "./job.js";
import { canonical, checkApart, isLocal, openParent, removeAll, writeOne } from "./locations.js";
import { flag, settingsOf, type DataSource, type Settings } from "./options.js";
import { filesBehind, openSource, selectFrom, type Source } from "./source.js";
import { beginSwap, finishSwap, planSwap } from "./swap.js";
import { originalOf } from "./zarr-layout.js";

const SUMMARY = { format: "isotach-rechunk-summary", version: 1 } as const;
const SAMPLE_BYTES = 32e6;
const MANNER = { unnamed: "source", likeOriginal: true, verify: true } as const;

/** Options of {@link rechunk}. What is left out stays as the source has it. */
export interface RechunkOptions extends ConvertOptions {
  /** Where the JSON summary goes. Default: the output's name with `.rechunk.json` added. */
  summary?: string;
  /** First rechunks and verifies a slice in a temporary store. With `dryRun`, that is all that is written. */
  sample?: boolean;
  /** Moves the input to `backup`, and the result to the input's place. */
  swap?: boolean;
  /** Default: the input's name with `.backup` added. */
  backup?: string;
}

/** What {@link rechunk} returns, and leaves as its summary. */
export interface RechunkReport extends ConvertReport {
  /** Tells a summary from other JSON. */
  format: "isotach-rechunk-summary";
  /** Of this format. */
  version: 1;
  /** The version of the package that wrote it. */
  isotach: string;
  /** The path or URL of the source. */
  input: string;
  /** The chunks of the source, by variable. */
  sourceChunks: Record<string, number[]>;
  /** Whether all that this run wrote was read back, and found equal to the source. */
  verified: boolean;
  /** What the trial on a slice found. Its `bytes` are before compression. */
  sample?: { bytes: number; seconds: number; compressionRatio: number | null; estimatedStoredBytes: number };
  /** Where `swap` moved the input. */
  backup?: string;
}

const place = z.string().min(1).optional();
const RECHUNK = { ...CONVERT, summary: place, backup: place, sample: flag.default(false), swap: flag.default(false) };

/** The first corner of the largest variable, in whole chunks of the source. */
function sampleRanges({ variables }: Source): Record<string, [number, number]> {
  const bytesOf = ({ shape, parts }: Variable): number => elementCount(shape) * bytesOfType(parts[0]!.table.dataType);
  const largest = [...variables.values()].reduce((a, b) => (bytesOf(b) > bytesOf(a) ? b : a));
  const [shape, chunks] = [[...largest.shape], chunkShapeOf(largest)];
  while (bytesOf({ ...largest, shape }) > SAMPLE_BYTES) {
    const counts = shape.map((length, axis) => Math.ceil(length / chunks[axis]!));
    const axis = counts.indexOf(Math.max(...counts));
    if (counts[axis] === 1) break;
    shape[axis] = Math.ceil(counts[axis]! / 2) * chunks[axis]!;
  }
  const cut = dimensionNames(largest).map((dim, axis): [string, [number, number]] => [dim, [0, shape[axis]!]]);
  return Object.fromEntries(cut.filter((_, axis) => shape[axis]! < largest.shape[axis]!));
}

async function trySample(source: Source, settings: Settings<typeof RECHUNK>): Promise<ConvertReport> {
  const place = `${settings.temp ?? machine.temporaryFolder()}/sample-${crypto.randomUUID()}`;
  const select = sampleRanges(source);
  const once = {
    ...settings,
    select,
    dryRun: false,
    overwrite: false,
    rank: undefined,
    ranks: undefined,
    setupOnly: false,
    finish: false,
    branch: undefined,
  };
  try {
    return await Job.run(once, source.locations, (job) =>
      writeArchive(job, selectFrom(source, select), place, once, MANNER),
    );
  } finally {
    await removeAll(place, settings.access);
  }
}

/** An earlier summary may be replaced, and nothing else. */
async function checkSummaryPlace(location: string, { access }: Settings): Promise<void> {
  const [folder, key] = openParent(location, access);
  if (isLocal(location)) await machine.checkWritable(folder.nameOf(""));
  if (isLocal(location) && machine.exists(location) && !machine.isFile(location))
    throw new InputError(`The summary ${location} is a folder.`);
  const start = await folder.get(key, { range: { offset: 0, length: 100 } });
  if (start?.length && !new TextDecoder().decode(start).includes(SUMMARY.format)) {
    throw new InputError(`${location} exists, and is no summary of ours. Name another with --summary.`);
  }
}

/**
 * Copies an array or a group to other chunks within a memory limit, through a temporary store where that is needed.
 * The result is read back and compared with the source. The same call takes up where one that was cut short left off.
 */
export async function rechunk(input: DataSource, output: string, options: RechunkOptions = {}): Promise<RechunkReport> {
  const settings = settingsOf(RECHUNK, options, "rechunk");
  const { chunks, shards, accessPattern, chunkSize, dryRun, access } = settings;
  if (!(chunks ?? shards ?? accessPattern ?? chunkSize))
    throw new InputError("rechunk needs --chunks, --shards or --access-pattern.");
  if (settings.swap && (typeof input !== "string" || settings.ranks !== undefined)) {
    throw new InputError("--swap takes one store as its input, and cannot go with --ranks.");
  }
  const resumed =
    settings.swap && !dryRun && isLocal(input as string) && (await finishSwap<RechunkReport>(input as string));
  if (resumed) return resumed;

  const source = selectFrom(await openSource(input, settings), settings.select);
  const swap = settings.swap ? planSwap(input as string, output, settings.backup) : undefined;
  if (swap && !(await originalOf(source, settings)))
    throw new InputError(`--swap needs a Zarr store, and ${swap.input} is none.`);
  if (swap && (isNetcdfName(output) || (await isIcechunk(output, settings))))
    throw new InputError("--swap needs a plain Zarr store as its output.");
  if (swap && (settings.select ?? settings.variables ?? settings.exclude[0]))
    throw new InputError("--swap replaces a whole store, so all of it must be rechunked.");
  checkApart(output, [...source.locations, ...(await filesBehind(input))]);
  const summary = settings.summary ?? `${swap?.input ?? canonical(output)}.rechunk.json`;
  checkApart(summary, source.locations);
  await checkSummaryPlace(summary, settings);
  const sample = settings.sample ? await trySample(source, settings) : undefined;

  const summarize = (report: ConvertReport): RechunkReport => ({
    ...SUMMARY,
    isotach: version,
    input: source.dataset.source,
    ...report,
    sourceChunks: Object.fromEntries([...source.variables].map(([name, variable]) => [name, chunkShapeOf(variable)])),
    verified: !dryRun && !report.missingRanks,
    ...(sample && {
      sample: {
        bytes: sample.bytes,
        seconds: sample.seconds,
        compressionRatio: sample.compressionRatio,
        estimatedStoredBytes: Math.round(report.bytes / (sample.compressionRatio ?? 1)),
      },
    }),
    ...(swap && !dryRun && { output: swap.input, backup: swap.backup }),
  });
  const whenWhole = async (report: ConvertReport): Promise<void> => {
    await writeOne(summary, `${JSON.stringify(summarize(report), null, 2)}\n`, access);
    if (swap) await beginSwap(swap, summarize(report));
  };
  const report = await Job.run(settings, [...source.locations, output], (job) =>
    writeArchive(job, source, output, settings, { ...MANNER, whenWhole }),
  );
  if (swap && !dryRun) await finishSwap(swap.input);
  return summarize(report);
}
