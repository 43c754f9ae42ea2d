// Finding the lanes in a run's folder.
import type { Folder } from "../archive/folder.js";
import { mapConcurrently } from "../core/concurrency.js";
import { Checkpoints, CHECKPOINTS_FOLDER } from "./checkpoints.js";
import { emptyLedger, fromJson, settledIn, toJson, type LaneRecord, type Ledger } from "./ledger.js";
import { between, endOf, overlap, without, type Span } from "./spans.js";

const LANES_AT_ONCE = 4;
const NEWS_FILE = "progress.json";

/** The folder of the lane that runs a rank's share, or any members, on one of several devices or on the only one. */
export function laneRoot(share?: Span, device?: number): string {
  const name = share ? `members-${share.first}-${endOf(share) - 1}` : "main";
  return `${CHECKPOINTS_FOLDER}/${name}${device === undefined ? "" : `-device-${device}`}`;
}

/** Those that may hold any of `share`, in the order of their members. */
export async function laneRoots(folder: Folder, share?: Span): Promise<string[]> {
  const names = (await folder.names(CHECKPOINTS_FOLDER)).filter((name) => {
    const [, first, last] = /^members-(\d+)-(\d+)/.exec(name) ?? [];
    return first ? !share || overlap(share, between(Number(first), Number(last) + 1)) : name.startsWith("main");
  });
  return names
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
    .map((name) => `${CHECKPOINTS_FOLDER}/${name}`);
}

/** As their last sound checkpoints have them, and so is their news then. They must be idle. */
export function recoverLanes(
  folder: Folder,
  roots: readonly string[],
  warn: (message: string) => void,
): Promise<LaneRecord[]> {
  return mapConcurrently(roots, LANES_AT_ONCE, async (root) => {
    const ledger = (await new Checkpoints(folder, root).recover(warn))?.ledger ?? emptyLedger();
    await writeNews(folder, root, { ...(await newsOf(folder, root)), ledger: { ...ledger, batch: null } });
    return { root, ledger };
  });
}

export const withoutBatches = (lanes: readonly LaneRecord[]): LaneRecord[] =>
  lanes.map(({ root, ledger }) => ({ root, ledger: { ...ledger, batch: null } }));

export const missingFrom = (lanes: readonly LaneRecord[], members: Span): Span[] =>
  without(
    [members],
    lanes.flatMap(({ ledger }) => settledIn(ledger)),
  );

/** What a lane tells those who follow it. It is ahead of the checkpoints, and nothing is resumed from it. */
export interface News {
  ledger: Ledger;
  /** Why the lane stopped. */
  error?: string;
}

export function writeNews(folder: Folder, root: string, news: News): Promise<void> {
  return folder.write(`${root}/${NEWS_FILE}`, toJson(news));
}

/** Undefined if the lane has just begun, or the run has just ended. */
function newsOf(folder: Folder, root: string): Promise<News | undefined> {
  return folder
    .read(`${root}/${NEWS_FILE}`)
    .then((bytes) => fromJson<News>(new TextDecoder().decode(bytes)))
    .catch(() => undefined);
}

/** Of every lane that has any. */
export async function readNews(folder: Folder): Promise<(News & LaneRecord)[]> {
  const roots = await laneRoots(folder);
  const all = await mapConcurrently(roots, LANES_AT_ONCE, (root) => newsOf(folder, root));
  return all.flatMap((news, at) => (news ? [{ ...news, root: roots[at]! }] : []));
}
