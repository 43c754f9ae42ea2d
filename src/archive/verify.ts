import { CorruptChunkError, type Box } from "../codecs/format.js";
import { forEachConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import type { ChunkTable } from "../dataset/chunk-table.js";
import type { Variable } from "../dataset/dataset.js";
import { openDataset } from "../formats/open.js";
import type { OutputStore } from "../stores/output.js";
import { withClaim } from "./claims.js";
import { cellsAround, hullOf, indicesIn, wholeBox } from "./copy/boxes.js";
import { fit, type Fitted } from "./fitting.js";
import { changeStore } from "./icechunk.js";
import { Job } from "./job.js";
import { isLocal, openOutput } from "./locations.js";
import { isDraft, JOB_MARKER, PENDING_PREFIX, readMarker } from "./markers.js";
import { indexRanges, settingsOf, type DataSource, type IndexRanges } from "./options.js";
import { openSource, selectFrom } from "./source.js";
import { offsetsOf, REGION, type WriteRegionOptions } from "./write-region.js";
import { openExisting, readDocuments } from "./zarr-store.js";
import { zarrTarget } from "./zarr-target.js";

const MOST_LISTED = 1000;
const CHECKED_TOGETHER = 32;

/** Options of {@link verify}. */
export interface VerifyOptions extends WriteRegionOptions {
  /** What the store was written from. If it is a part of the store, only that part is checked. */
  source?: DataSource;
  /** The part of the source that was written. */
  select?: IndexRanges;
}

/** Chunks by their paths or URLs. */
export interface ChunkList {
  /** How many there are, listed or not. */
  count: number;
  /** The first 1,000. */
  chunks: string[];
}

/** What {@link verify} found. */
export interface VerifyReport {
  /** Its path or URL. */
  store: string;
  /** Whether nothing is absent, different, corrupt or unfinished. */
  ok: boolean;
  /** The variables that were checked, each with the part of it. */
  arrays: { name: string; shape: number[]; checked: { start: number[]; shape: number[] } }[];
  /** Chunks that the store lacks. */
  absent: ChunkList;
  /** With other values than the source has, once those are encoded as the store's are. */
  different: ChunkList;
  /** For each variable that has a chunk which does not decode, the first found. */
  corrupt: string[];
  /** Writes that began and have not ended. */
  unfinished: string[];
  /** How many absent chunks were written again. */
  rewritten: number;
}

async function absentChunks(table: ChunkTable, box: Box, signal: AbortSignal | undefined): Promise<number[][]> {
  const absent: number[][] = [];
  await forEachConcurrently(indicesIn(cellsAround(box, table.chunkShape)), CHECKED_TOGETHER, async (index) => {
    signal?.throwIfAborted();
    const place = await table.locate(index);
    const asKey = place && "store" in place && !place.range;
    if (!place || (asKey && (await place.store.size(place.key)) === undefined)) absent.push(index);
  });
  return absent.sort((a, b) => a.reduce((order, at, axis) => order || at - b[axis]!, 0));
}

function addTo(list: ChunkList, table: ChunkTable, indices: readonly number[][]): void {
  list.count += indices.length;
  list.chunks.push(...indices.slice(0, MOST_LISTED - list.chunks.length).map((index) => table.nameOf(index)));
}

async function unfinishedIn(store: OutputStore): Promise<string[]> {
  const keys = (await store.names("", PENDING_PREFIX)).filter((key) => !isDraft(key));
  const markers = await Promise.all(keys.map((key) => readMarker<{ what: string }>(store, key)));
  return markers.flatMap((marker) => marker?.what ?? []);
}

/** Writes the absent chunks of a region, and returns the variable as it then is. */
async function rewrite(job: Job, store: OutputStore, { name, source, region }: Fitted): Promise<Variable> {
  const existing = await openExisting(store, "Only such a store can be mended.");
  const path = existing.pathOf(name);
  const documents = await readDocuments(store, existing.format, path);
  const { unitShape, shape } = zarrTarget(store, path, documents, name);
  const claim = { what: "arrays", array: name, box: hullOf(region, unitShape, shape) };
  return withClaim(store, claim, job.settings.access, async (guarded) => {
    const target = zarrTarget(guarded, path, documents, name);
    await job.transfer({ source, target, region, store: guarded, identity: crypto.randomUUID(), manner: "resume" });
    return target.reopen();
  });
}

/**
 * Lists the chunks of a store that are absent or do not decode, and, given its source, those with other values. Each is
 * read once, whatever their chunks. With `retriesOnMissing`, absent chunks are written again from the source.
 */
export async function verify(store: string, { source: data, ...options }: VerifyOptions = {}): Promise<VerifyReport> {
  const settings = settingsOf({ ...REGION, select: indexRanges.optional() }, options, "verify");
  const { access, retriesOnMissing } = settings;
  if (retriesOnMissing > 0 && !data)
    throw new InputError("--retries-on-missing needs --source, to write the chunks from.");
  const output = isLocal(store) || /^s3:/i.test(store) ? openOutput(store, access) : undefined;
  const report: VerifyReport = {
    store,
    ok: false,
    arrays: [],
    absent: { count: 0, chunks: [] },
    different: { count: 0, chunks: [] },
    corrupt: [],
    unfinished: output ? await unfinishedIn(output) : [],
    rewritten: 0,
  };
  if ((await output?.size(JOB_MARKER)) !== undefined)
    return { ...report, unfinished: ["the job that began this store"] };

  const dataset = await openDataset(store, { ...access, branch: settings.branch });
  const source = selectFrom(await openSource(data ?? dataset, settings), settings.select);
  const [only] = dataset.variables.size === 1 && source.variables.size === 1 ? dataset.variables.keys() : [];
  // A store that is one array has the name of its folder.
  if (only) source.variables = new Map([[only, [...source.variables.values()][0]!]]);
  const fitted = data
    ? await fit(source, dataset, await offsetsOf(source, dataset, settings.region))
    : [...source.variables].map(([name, stored]) => ({ name, stored, source: stored, region: wholeBox(stored.shape) }));

  await Job.run(settings, [store, ...source.locations], async (job) => {
    for (const one of fitted) {
      const { name, region } = one;
      let { stored } = one;
      report.arrays.push({
        name,
        shape: [...stored.shape],
        checked: { start: [...region.start], shape: [...region.shape] },
      });
      try {
        let absent = await absentChunks(stored.parts[0]!.table, region, access.signal);
        if (absent.length > 0 && retriesOnMissing > 0) {
          ({ stored } = await changeStore(store, settings, "verify", async (into) => ({
            stored: await rewrite(job, into, one),
          })));
          report.rewritten += absent.length;
          absent = await absentChunks(stored.parts[0]!.table, region, access.signal);
          report.rewritten -= absent.length;
        }
        const { table, unpacking } = stored.parts[0]!;
        addTo(report.absent, table, absent);
        if (!data) await job.copier.scan(stored, region, `verifying ${name}`);
        const layout = { dataType: table.dataType, unpacking, unitShape: table.chunkShape };
        const differing = data ? await job.differences(one.source, stored, layout, region) : [];
        const known = new Set(absent.map(String));
        addTo(
          report.different,
          table,
          differing.filter((index) => !known.has(String(index))),
        );
      } catch (error) {
        if (!(error instanceof CorruptChunkError)) throw error;
        report.corrupt.push(error.message);
      }
    }
  });
  const faults = report.absent.count + report.different.count + report.corrupt.length + report.unfinished.length;
  return { ...report, ok: faults === 0 };
}
