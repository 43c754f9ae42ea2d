import { asBytes, isFloat } from "../codecs/data-types.js";
import { whyUnencodable } from "../codecs/encode/encode.js";
import type { Codec } from "../codecs/format.js";
import { forEachConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { isDimensionCoordinate } from "../dataset/dataset.js";
import { objectOr } from "../formats/zarr/json.js";
import { openStore } from "../stores/open.js";
import type { OutputStore } from "../stores/output.js";
import { isForbidden, type Store } from "../stores/store.js";
import { parseCompression, USUAL_COMPRESSION } from "./compression.js";
import { cellsAround, indicesIn, wholeBox } from "./copy/boxes.js";
import type { ArrayPlan } from "./layout.js";
import { checkArrayName } from "./locations.js";
import type { LayoutSettings } from "./options.js";
import type { Source } from "./source.js";
import { arrayDocuments, byKey, consolidated, groupDocuments, groupsAbove, spelled } from "./zarr-metadata.js";
import type { ArraySpec, Documents, ZarrFormat } from "./zarr-metadata.js";
import { readDocuments, readRoot, type ZarrRoot } from "./zarr-store.js";
import { keyIn, unitTableOf } from "./zarr-target.js";

const IN_BOTH_FORMATS = ["blosc", "zstd", "gzip"];
const COPIED_TOGETHER = 4;

/** The source, where it is one Zarr store. */
interface Original extends ZarrRoot {
  store: Store;
}

/** All the metadata of a new store. */
export interface ZarrLayout {
  format: ZarrFormat;
  /** By name. */
  arrays: Map<string, { path: string; documents: Documents }>;
  /** Arrays that are not numbers, and are carried over as they are. */
  verbatim: Map<string, Documents>;
  /** By key, without the consolidated metadata. */
  documents: Documents;
  isArray: boolean;
}

export async function originalOf({ locations }: Source, { access }: LayoutSettings): Promise<Original | undefined> {
  if (locations.length !== 1) return undefined;
  const store = openStore(locations[0]!, access);
  // A server may answer anything at all for a name below that of a file.
  const root = await readRoot(store).catch((error: unknown) => {
    if (error instanceof InputError || isForbidden(error)) return undefined;
    throw error;
  });
  return root && { ...root, store };
}

/** Format 2 keeps `_FillValue` in `fill_value`. Format 3 has it as an attribute, in base64 for floats. As xarray does. */
export function specOf(plan: ArrayPlan, format: ZarrFormat, codecs: readonly Codec[]): ArraySpec {
  const { dims, dataType, marker, source } = plan;
  const attrs = { ...plan.attrs };
  const isCoordinate = isDimensionCoordinate(source);
  if (marker !== undefined && format === 3 && isFloat(dataType)) {
    attrs._FillValue = btoa(String.fromCharCode(...asBytes(Float64Array.of(marker))));
  } else if (marker !== undefined && (format === 3 || marker === 0 || isCoordinate)) {
    attrs._FillValue = spelled(marker, plan);
  }
  const fillValue = marker ?? (isFloat(dataType) && !isCoordinate ? NaN : undefined);
  const storage = { codecs, fillValue, shards: plan.sharded ? [...plan.unitShape] : undefined };
  return { dims, shape: [...plan.shape], chunks: [...plan.chunkShape], dataType, attrs, storage };
}

function keptCodecs({ source }: ArrayPlan, sameFormat: boolean): Codec[] | undefined {
  const { codecs } = source.parts[0]!.table;
  const portable = sameFormat || codecs.slice(1).every(({ name }) => IN_BOTH_FORMATS.includes(name));
  return portable && !whyUnencodable(codecs) ? codecs.slice(1) : undefined;
}

/** `likeOriginal` keeps a Zarr source's format, codecs, fill values and form, where the settings say nothing else. */
export async function planZarr(
  plans: readonly ArrayPlan[],
  source: Source,
  settings: LayoutSettings & { select?: object },
  likeOriginal: boolean,
): Promise<ZarrLayout> {
  const original = await originalOf(source, settings);
  const model = likeOriginal ? original : undefined;
  const format = settings.zarrFormat ?? (settings.shards ? 3 : (model?.format ?? 2));
  if (format === 2 && settings.shards) throw new InputError("Shards need --zarr-format 3.");
  const layout: ZarrLayout = {
    format,
    arrays: new Map(),
    verbatim: new Map(),
    documents: {},
    isArray: model?.isArray === true,
  };

  for (const plan of plans) {
    const codecs =
      settings.compression ??
      (model && keptCodecs(plan, model.format === format)) ??
      parseCompression(USUAL_COMPRESSION);
    const spec = specOf(plan, format, codecs);
    spec.unnamed = model && !plan.source.dims;
    if (layout.isArray) Object.assign(spec.attrs, settings.attrs);
    const [path, name] = [layout.isArray ? "" : plan.name, format === 2 ? ".zarray" : "zarr.json"];
    if (spec.unnamed && plan.marker !== undefined) spec.attrs._FillValue ??= spelled(plan.marker, plan);
    const documents = arrayDocuments(format, spec);
    if (model?.format === format && plan.marker === undefined && plan.dataType === plan.source.dataType) {
      const { fill_value } = objectOr((await readDocuments(model.store, format, path))[name]);
      if (fill_value !== undefined && plan.source.dataType !== "int64")
        documents[name] = { ...documents[name], fill_value };
    }
    layout.arrays.set(plan.name, { path, documents });
  }
  for (const [name, variable] of original?.format === format && !settings.select ? source.notNumeric : []) {
    if (layout.arrays.has(name)) continue;
    const documents = await readDocuments(original!.store, format, checkArrayName(name, variable.source));
    // A dataset that was passed open may be a selection.
    const { shape } = objectOr(documents["zarr.json"] ?? documents[".zarray"]);
    if (String(shape) === String(variable.shape)) layout.verbatim.set(name, documents);
  }

  const nodes = new Map([
    ...[...layout.arrays.values()].map(({ path, documents }) => [path, documents] as const),
    ...layout.verbatim,
  ]);
  for (const group of groupsAbove(nodes.keys())) {
    if (nodes.has(group))
      throw new InputError(`"${group}" in ${source.dataset.source} is both a variable and a group.`);
    const before = original ? await readDocuments(original.store, original.format, group) : {};
    nodes.set(group, groupDocuments(format, before[".zattrs"] ?? objectOr(objectOr(before["zarr.json"]).attributes)));
  }
  if (!layout.isArray) nodes.set("", groupDocuments(format, { ...source.dataset.attrs, ...settings.attrs }));
  return { ...layout, documents: byKey(nodes) };
}

export const allDocuments = ({ format, documents, isArray }: ZarrLayout): Documents =>
  isArray ? documents : consolidated(format, documents);

export async function copyVerbatim({ verbatim }: ZarrLayout, from: Store, to: OutputStore): Promise<void> {
  for (const [path, documents] of verbatim) {
    const units = unitTableOf(from, path, documents);
    await forEachConcurrently(
      indicesIn(cellsAround(wholeBox(units.shape), units.chunkShape)),
      COPIED_TOGETHER,
      async (index) => {
        const key = await keyIn(units, index);
        const bytes = await from.get(key);
        if (bytes) await to.write(key, bytes);
      },
    );
  }
}
