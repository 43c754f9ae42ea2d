import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";
import { joinKey, type Store } from "../../stores/store.js";

const FILE_NAME = /^(?:\d{8,14}\.)?(.+?)(?:\.tile(\d+))?\.nc(?:\.(\d{4,6}))?$/;
const NOT_HISTORY = /^(\.|INPUT$|RESTART)/;
const ZARR_METADATA = ["zarr.json", ".zgroup", ".zarray", ".zmetadata"];
const MAX_DEPTH = 2;

/** What a name like `19800101.atmos_daily.tile3.nc.0002` says. */
export interface HistoryName {
  history: string;
  tile: number | undefined;
  isSubTile: boolean;
}

export function parseHistoryName(path: string): HistoryName | undefined {
  const [, history, tile, subTile] = FILE_NAME.exec(path.replace(/^.*[/\\]/s, "")) ?? [];
  return history ? { history, tile: tile ? Number(tile) : undefined, isSubTile: subTile !== undefined } : undefined;
}

export function isPiece(path: string): boolean {
  const name = parseHistoryName(path);
  return name !== undefined && (name.tile !== undefined || name.isSubTile);
}

/** Keeps the files of one history, and the groups that have some. */
export function onlyHistory(groups: readonly string[][], history: string, where: string): string[][] {
  const chosen = groups.map((paths) => paths.filter((path) => parseHistoryName(path)?.history === history));
  if (chosen.flat().length > 0) return chosen.filter((paths) => paths.length > 0);
  const names = new Set(groups.flat().flatMap((path) => parseHistoryName(path)?.history ?? []));
  throw new InputError(`${where} has no history files called "${history}". ${suggest(history, [...names])}`);
}

/** The paths of a run folder's history files: the NetCDF files of each folder in it that has tiles or sub-tiles. */
export async function findHistoryFiles(run: Store): Promise<string[]> {
  async function search(key: string, depth: number): Promise<string[]> {
    // A Zarr array can have millions of files to list.
    for (const name of ZARR_METADATA) if ((await run.size(joinKey(key, name))) !== undefined) return [];
    const names = (await run.files!(key)).filter((name) => !name.startsWith(".") && parseHistoryName(name));
    const found = names.some(isPiece) ? [names.map((name) => run.nameOf(joinKey(key, name)))] : [];
    for (const name of depth < MAX_DEPTH ? ((await run.folders(key)) ?? []) : []) {
      if (!NOT_HISTORY.test(name)) found.push(await search(joinKey(key, name), depth + 1));
    }
    return found.flat();
  }
  return run.files && (await run.size("")) === undefined ? (await search("", 0)).sort() : [];
}
