import { Cursor } from "../../core/cursor.js";
import { corrupt, visitOnce, type Hdf5File } from "./file.js";

/** A child of a version 1 B-tree's node, with the key to its left. */
export interface Btree1Entry {
  key: Uint8Array;
  child: number;
}

function readNode(
  file: Hdf5File,
  address: number,
  keyBytes: number,
): Promise<{ level: number; entries: Btree1Entry[] }> {
  return file.cached(`tree ${keyBytes}`, address, async () => {
    const header = (await file.read(address, 8, "TREE")).skip(1);
    const [level, count] = [header.uint(1), header.uint(2)];
    const body = await file.read(address + 8 + 2 * file.offsetBytes, count * (keyBytes + file.offsetBytes));
    return {
      level,
      entries: body.list(count, () => ({ key: body.take(keyBytes), child: body.uint(file.offsetBytes) })),
    };
  });
}

/** The addresses in all the leaves, in order. */
export async function btree1Children(
  file: Hdf5File,
  address: number,
  keyBytes: number,
  seen = new Set<number>(),
): Promise<number[]> {
  const { level, entries } = await readNode(file, visitOnce(seen, address, "B-tree"), keyBytes);
  const lists: number[][] = [];
  for (const { child } of entries) {
    lists.push(level === 0 ? [visitOnce(seen, child, "B-tree")] : await btree1Children(file, child, keyBytes, seen));
  }
  return lists.flat();
}

/** How many items are at or before the sought one. `compare` is positive for those after it. */
export function countUpTo(
  items: readonly Uint8Array[] | readonly Btree1Entry[],
  compare: (key: Cursor) => number,
): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const item = items[middle]!;
    if (compare(new Cursor("key" in item ? item.key : item)) > 0) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The leaf entry for which `compare` is 0. Only the nodes on the way to it are read. */
export async function findInBtree1(
  file: Hdf5File,
  root: number,
  keyBytes: number,
  compare: (key: Cursor) => number,
): Promise<Btree1Entry | undefined> {
  for (let address = root, above = Infinity; ;) {
    const { level, entries } = await readNode(file, address, keyBytes);
    if (level >= above) corrupt("chunk index");
    const entry = entries[countUpTo(entries, compare) - 1];
    if (!entry || level === 0) return entry && compare(new Cursor(entry.key)) === 0 ? entry : undefined;
    [address, above] = [entry.child, level];
  }
}
