// The lazy dataset that `regrid` writes.
import { usualCacheFolder } from "#stores/environment";
import * as z from "zod";
import {
  names,
  settingsOf,
  COMMON,
  JOIN,
  type DataSource,
  type JoinOptions,
  type Settings,
} from "../archive/options.js";
import { isOpen, openData } from "../archive/source.js";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { describingVariables, dimensionNames, findVariable, lastSegment } from "../dataset/dataset.js";
import type { Attributes, Dataset } from "../dataset/dataset.js";
import type { Gpu } from "../gpu/gpu.js";
import { DEFINITIONS, type DerivedVariables } from "./derived/definitions.js";
import type { Holdings } from "./derived/holdings.js";
import { Resolver } from "./derived/resolver.js";
import { verticalDim } from "./fields/align.js";
import { cropOf, regularSite } from "./fields/extent.js";
import { timeless, type Field, type Site } from "./fields/field.js";
import { Assembly } from "./fields/outputs.js";
import { tableOf } from "./fields/read.js";
import { coarsened } from "./fields/remapped.js";
import { Workshop } from "./fields/workshop.js";
import { definitionsOf, holdingsOf, noGridError, openSite } from "./opening.js";
import { locations, region, REMAP, text, type RemapOptions } from "./options.js";
import { checkLevelsUsed, masked, maskOf, stepped } from "./steps.js";

/** Options of {@link regridDataset}. Without a target, the variables stay on their grids. */
export interface RegridDatasetOptions extends RemapOptions, JoinOptions, JobOptions {
  /** Data whose grid is the target. */
  to?: DataSource;
  /** South, west, north and east in degrees, or a name. `resolution` fills it, and any other grid is cropped to it. */
  region?: string | readonly number[];
  /** A variable or an expression of `to`. Where it is 0, the result is NaN. */
  targetMask?: string;
  /** Variables of `to` that are copied to the result, or `"none"`. Default: a WRF file's static fields. */
  static?: string | readonly string[];
  /** Stored, derived or built-in ones, such as `"vorticity"`. Default: all that are stored, and all of `derived`. */
  variables?: string | readonly string[];
  /** Variables to leave out. */
  exclude?: string | readonly string[];
  /** Variables of your own. They are made on the source's grid. */
  derived?: DerivedVariables;
  /** The folder that keeps weights. Default: the variable `ISOTACH_CACHE`, else `isotach` in the user's cache folder. */
  cache?: string;
  /** For data in memory and on the device, as bytes or like `"512MB"`. Default: 2GB. */
  maxMem?: number | string;
}

export const REGRID = {
  ...REMAP,
  ...JOIN,
  to: z.union([z.custom<Dataset>(isOpen), locations]).optional(),
  region: region.optional(),
  targetMask: text.optional(),
  static: names.optional(),
  derived: DEFINITIONS,
  cache: z.string().min(1).optional(),
  variables: COMMON.variables,
  exclude: COMMON.exclude,
  maxMem: COMMON.maxMem,
};

type RegridSettings = Settings<typeof REGRID>;

const WRF_STATIC =
  /^(HGT(_M)?|LANDMASK|XLAND|LAKEMASK|LAKE_DEPTH|LU_INDEX|IVGTYP|ISLTYP|MAPFAC_M[XY]?|F|E|(SIN|COS)ALPHA|VAR(_SSO)?|SNOALB|SHDM(AX|IN)|LANDUSEF|SOILC(TOP|BOT))$/;
const WRF_MAP = /^(MAP_PROJ(_CHAR)?|D[XY]|CEN_L(AT|ON)|MOAD_CEN_LAT|TRUELAT[12]|STAND_LON|POLE_L(AT|ON))$/;
const WRF_LAND = /^(MMINLU|NUM_LAND_CAT|IS(WATER|LAKE|ICE|URBAN|OILWATER))$/;

const only = (attrs: Attributes, keeps: (name: string) => boolean): Attributes =>
  Object.fromEntries(Object.entries(attrs).filter(([name]) => keeps(name)));

/** A field of the target's file, at its first time. */
function fixed(field: Field, site: Site): Field {
  return { ...timeless(field), site: field.site?.grid === site.grid ? site : undefined };
}

async function staticFields(target: Holdings, site: Site, chosen: string[] | undefined): Promise<Field[]> {
  const { attrs } = target.dataset;
  const isStatic = (name: string): boolean =>
    attrs.MAP_PROJ !== undefined &&
    (WRF_STATIC.test(name) || (/GEOGRID/.test(String(attrs.TITLE)) && !/_[UVC]$/.test(name)));
  const fields: Field[] = [];
  for (const name of String(chosen) === "none" ? [] : (chosen ?? [...target.data.keys()].filter(isStatic))) {
    const field = fixed(await target.field(findVariable(target.dataset, name)), site);
    if (field.site) fields.push(field);
    else if (chosen)
      throw new InputError(`"${name}" does not lie on the grid of ${site.source}, so it cannot be copied.`);
  }
  return fields;
}

/** Copies what has no grid, such as the lengths of averaging periods. */
function carryOthers(
  work: Workshop,
  assembly: Assembly,
  holdings: Holdings,
  left: Field[],
  lostDims: Set<string>,
): void {
  const describing = describingVariables(holdings.dataset);
  const others = [...holdings.dataset.variables.values()].filter(
    (one) =>
      !one.unreadable &&
      (left.some(({ name }) => name === lastSegment(one.name)) || (describing.has(one) && one.shape.length > 0)),
  );
  for (const variable of others) {
    const dims = dimensionNames(variable);
    const isKept = !dims.some((dim) => lostDims.has(dim.replace(/_stag$/, ""))) && assembly.carry(variable);
    if (isKept || describing.has(variable)) continue;
    work.warnings.add(`"${variable.name}" is left out: it lies along (${dims.join(", ")}), which is no whole grid.`);
  }
}

/** The result, and every file that it comes from. */
export async function planRegrid(
  work: Workshop,
  data: DataSource,
  settings: RegridSettings,
): Promise<[Dataset, string[]]> {
  const { to, resolution, access, coarsen = 1, targetMask } = settings;
  if (to && resolution) throw new InputError("Give --to or --resolution, not both.");
  if (!to && (targetMask ?? settings.static))
    throw new InputError("--target-mask and --static name variables of --to.");
  if (!to && !resolution && settings.method) throw new InputError("--method needs a target: --to or --resolution.");
  const definitions = definitionsOf(settings.derived, settings.pressure);
  const [dataset, inputs] = await openData(data, { ...access, along: settings.along });
  const [holdings, gridFiles] = await holdingsOf(work, dataset, settings, access);
  const resolver = new Resolver(work, holdings, definitions);

  const excluded = settings.exclude.map((name) => (definitions.has(name) ? name : findVariable(dataset, name)));
  const wanted = [...new Set(settings.variables ?? [...holdings.data.keys(), ...Object.keys(settings.derived)])].filter(
    (name) => !excluded.includes(resolver.stored(name) ?? name),
  );
  const found: Field[] = [];
  for (const name of wanted) found.push(await resolver.field(name));
  const first = found.find(({ site }) => site);
  const moves = to !== undefined || resolution !== undefined || coarsen > 1 || settings.region !== undefined;
  const placeless = found.find(
    ({ site, dims }) => !site && (dims.includes("grid_xt") || (settings.variables && dims.length > 2)),
  );
  if (found.length === 0) throw new InputError(`${dataset.source} has no variables to regrid.`);
  if (moves && (placeless || !first)) {
    throw noGridError(placeless ?? found.toSorted((a, b) => b.dims.length - a.dims.length)[0]!, settings);
  }

  const [given, ofTarget, targetFiles = []] = to ? await openSite(work, to, access) : [];
  const crop = given && cropOf(given, settings.region);
  const target = crop?.site ?? (resolution ? await regularSite(resolution, settings.region, first!) : undefined);
  const crops = new Map<Site["grid"], ReturnType<typeof cropOf>>();
  const cut = (field: Field): Field => {
    const { grid } = field.site!;
    return (crops.get(grid) ?? crops.set(grid, cropOf(field.site!, settings.region)).get(grid)!).cut(field);
  };
  const ontoResult = (field: Field): Field =>
    coarsen > 1 ? coarsened(work, crop!.cut(field), coarsen) : crop!.cut(field);
  const statics = ofTarget ? (await staticFields(ofTarget, given!, settings.static)).map(ontoResult) : [];
  const keep =
    targetMask && ontoResult(fixed(await maskOf(new Resolver(work, ofTarget!, new Map()), targetMask), given!));

  const fields: Field[] = [];
  for (const [at, name] of wanted.entries()) {
    if (!found[at]!.site && moves && !settings.variables && resolver.stored(name)) continue;
    const x = await stepped(resolver, name, { ...settings, target, cut: target ? undefined : cut });
    const hidden = statics.findIndex((one) => one.name === x.name);
    if (hidden >= 0 && settings.variables) statics.splice(hidden, 1);
    else if (hidden >= 0) work.warnings.add(`"${x.name}" is the target's own, and not the source's regridded.`);
    if (hidden < 0 || settings.variables) fields.push(keep && x.site ? await masked(resolver, x, keep) : x);
  }
  checkLevelsUsed(fields, settings, dataset.source);
  for (const name of Object.keys(settings.derived).filter((one) => !resolver.used.has(one))) {
    work.warnings.add(`The derived variable "${name}" is not made, as it is not among the variables that are chosen.`);
  }

  const assembly = new Assembly({ withBounds: true });
  for (const field of [...fields, ...statics]) await assembly.add({ ...field, table: tableOf(work, field) });
  if (!settings.variables) {
    const lostDims = found.flatMap((field) =>
      field.site ? [...field.site.dims, (settings.levels && verticalDim(field)) ?? ""] : [],
    );
    carryOthers(
      work,
      assembly,
      holdings,
      found.filter(({ site }) => !site),
      new Set(lostDims),
    );
  }
  const attrs = {
    ...only(dataset.attrs, (name) => !moves || !WRF_MAP.test(name)),
    ...only(ofTarget?.dataset.attrs ?? {}, (name) => (WRF_MAP.test(name) && coarsen === 1) || WRF_LAND.test(name)),
    ...(target && { regrid_method: settings.method ?? "bilinear" }),
  };
  return [assembly.dataset(dataset.source, attrs, work.warnings), [...inputs, ...gridFiles, ...targetFiles]];
}

/**
 * Regrids and derives variables lazily: whatever reads the result, such as `loadBatches` or `readValues`, has that part
 * made on `gpu`. Values are float32, and NaN outside the source. Dispose of it to free the weights on the device.
 */
export async function regridDataset(gpu: Gpu, data: DataSource, options: RegridDatasetOptions = {}): Promise<Dataset> {
  const settings = settingsOf(REGRID, options, "regridDataset");
  const { signal, onProgress } = options;
  const work = new Workshop({
    gpu,
    signal,
    onProgress,
    maxBytes: settings.maxMem,
    cache: settings.cache ?? usualCacheFolder(),
  });
  const [dataset] = await planRegrid(work, data, settings);
  return { ...dataset, [Symbol.dispose]: () => work[Symbol.dispose]() };
}

/** Options of {@link derive}. */
export type DeriveOptions = Pick<
  RegridDatasetOptions,
  "derived" | "levels" | "pressure" | "sourceGrid" | "sourceWinds" | "maxMem" | "signal"
>;

/** A lazy dataset of built-in variables, such as `"dew_point"`, and of those that `derived` defines, on the data's own grid. */
export function derive(
  gpu: Gpu,
  data: DataSource,
  variables: readonly string[],
  options: DeriveOptions = {},
): Promise<Dataset> {
  return regridDataset(gpu, data, { ...options, variables });
}
