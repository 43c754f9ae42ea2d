import { bytesOfType } from "../../codecs/data-types.js";
import { type Codec } from "../../codecs/format.js";
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { isDimensionCoordinate } from "../../dataset/dataset.js";
import type { Reference } from "../../formats/references/store.js";
import type { OutputStore } from "../../stores/output.js";
import { parseCompression, USUAL_COMPRESSION } from "../compression.js";
import { wholeBox } from "../copy/boxes.js";
import type { Job } from "../job.js";
import { planArrays, type ArrayPlan } from "../layout.js";
import { LAYOUT, settingsOf } from "../options.js";
import { warnOfText, type Source } from "../source.js";
import { specOf } from "../zarr-layout.js";
import { arrayDocuments, byKey, codecOfV2, groupDocuments, groupsAbove } from "../zarr-metadata.js";
import type { Documents, ZarrFormat } from "../zarr-metadata.js";
import { zarrTarget } from "../zarr-target.js";
import { chunkReferences, sharedFormat, type SharedFormat } from "./chunk-references.js";

/** An array that cannot be referred to is held in the set itself, up to these sizes. */
const [MAX_INLINE_COORDINATE_BYTES, MAX_INLINE_DATA_BYTES] = [256e6, 100e3];

export interface ReferencedArray {
  name: string;
  /** How many chunks there are along each dimension. */
  counts: number[];
  chunks: [index: readonly number[], reference: Reference][];
}

/** A Zarr group whose chunks lie in other files. */
export interface ReferenceSet {
  documents: Documents;
  arrays: ReferencedArray[];
}

function referringDocuments(plan: ArrayPlan, format: SharedFormat, zarrFormat: ZarrFormat): Documents {
  // A reader has no use for a level, and these fields are not optional.
  const settings: Record<string, object> = {
    zlib: { level: 1 },
    gzip: { level: 1 },
    zstd: { level: 1 },
    grib: { var: plan.name },
    blosc: { cname: "lz4", clevel: 5 },
  };
  const [bytes, ...rest] = format.codecs as [Codec, ...Codec[]];
  const codecs = rest.map(({ name, configuration }) => ({
    name,
    configuration: { ...settings[name], ...configuration },
  }));
  const documents = arrayDocuments(zarrFormat, specOf({ ...plan, chunkShape: format.chunkShape }, zarrFormat, codecs));
  if (zarrFormat === 3) {
    const array = documents["zarr.json"] as { codecs: Codec[] };
    return { "zarr.json": { ...array, codecs: array.codecs.with(0, bytes) } };
  }
  const array = documents[".zarray"] as { dtype: string };
  const dtype = bytes.configuration?.endian === "big" ? array.dtype.replace("<", ">") : array.dtype;
  const filters = codecs.length > 0 ? codecs.map(codecOfV2) : null;
  return { ...documents, ".zarray": { ...array, dtype, compressor: null, filters } };
}

async function inlined(job: Job, plan: ArrayPlan, documents: Documents): Promise<ReferencedArray["chunks"]> {
  const chunks: ReferencedArray["chunks"] = [];
  const write = (key: string, bytes: Uint8Array): Promise<void> => {
    const index = key.slice(plan.name.length).match(/\d+/g)?.map(Number) ?? [];
    return Promise.resolve(void chunks.push([index.slice(0, plan.shape.length), bytes.slice()]));
  };
  const target = zarrTarget({ nameOf: String, write } as unknown as OutputStore, plan.name, documents);
  await job.transfer({
    source: plan.source,
    target,
    region: wholeBox(plan.shape),
    identity: crypto.randomUUID(),
    manner: "fresh",
  });
  return chunks;
}

/** Coordinates are held in the set, so that it opens without a request to any file. */
export async function referenceSetOf(job: Job, source: Source, zarrFormat: ZarrFormat): Promise<ReferenceSet> {
  const settings = { ...settingsOf(LAYOUT, {}, "refs"), ...job.settings };
  const plans = await planArrays(job, source, settings, { unnamed: "source", scansLittle: true });
  const nodes = new Map<string, Documents>([["", groupDocuments(zarrFormat, source.dataset.attrs)]]);
  for (const group of groupsAbove(plans.map(({ name }) => name))) nodes.set(group, groupDocuments(zarrFormat, {}));
  const arrays: ReferencedArray[] = [];
  for (const plan of plans) {
    const { name, shape } = plan;
    const format = isDimensionCoordinate(plan.source) ? "it is too long" : await sharedFormat(plan);
    const counts = shape.map((length, axis) =>
      Math.ceil(length / (typeof format === "string" ? plan : format).chunkShape[axis]!),
    );
    if (typeof format === "string") {
      const most = source.describing.has(name) ? MAX_INLINE_COORDINATE_BYTES : MAX_INLINE_DATA_BYTES;
      if (elementCount(shape) * bytesOfType(plan.dataType) > most)
        throw new InputError(`"${name}" cannot be referred to: ${format}.`);
      nodes.set(name, arrayDocuments(zarrFormat, specOf(plan, zarrFormat, parseCompression(USUAL_COMPRESSION))));
      arrays.push({ name, counts, chunks: await inlined(job, plan, nodes.get(name)!) });
      continue;
    }
    const chunks: ReferencedArray["chunks"] = [];
    for await (const chunk of chunkReferences(plan, format)) {
      job.settings.access.signal?.throwIfAborted();
      chunks.push(chunk);
    }
    nodes.set(name, referringDocuments(plan, format, zarrFormat));
    arrays.push({ name, counts, chunks });
  }
  warnOfText(job.warnings, source, nodes);
  return { documents: byKey(nodes), arrays };
}

/** The same set, with its files under other names. */
export function retargeted({ documents, arrays }: ReferenceSet, rename: (target: string) => string): ReferenceSet {
  const change = (reference: Reference): Reference =>
    reference instanceof Uint8Array ? reference : { ...reference, target: rename(reference.target) };
  return {
    documents,
    arrays: arrays.map((array) => ({ ...array, chunks: array.chunks.map(([index, one]) => [index, change(one)]) })),
  };
}
