import { Cursor } from "../../core/cursor.js";
import { countUpTo } from "./btree1.js";
import { bytesToCount, corrupt, visitOnce, type Hdf5File } from "./file.js";

/** A node's signature, version, type and checksum. */
const NODE_OVERHEAD_BYTES = 10;
const MAX_DEPTH = 16;

interface Pointer {
  address: number;
  records: number;
  depth: number;
}

/** A version 2 B-tree. Inner nodes hold records too. */
export interface Btree2 {
  all(): Promise<Uint8Array[]>;
  /** The record for which `compare` is 0. It is positive for those after it. */
  find(compare: (record: Cursor) => number): Promise<Uint8Array | undefined>;
}

export async function openBtree2(file: Hdf5File, address: number): Promise<Btree2> {
  const header = (await file.readChecked(address, 18 + file.offsetBytes + file.lengthBytes, "BTHD")).skip(2);
  const [nodeBytes, recordBytes, depth] = [header.uint(4), header.uint(2), header.uint(2)];
  const [rootAddress, rootRecords] = [file.address(header.skip(2)), header.uint(2)];
  if (recordBytes === 0 || depth > MAX_DEPTH) corrupt("B-tree");
  const root = rootAddress === undefined ? undefined : { address: rootAddress, records: rootRecords, depth };

  // The widths of the counts in a pointer follow from how many records can lie below it.
  let mostBelow = Math.floor((nodeBytes - NODE_OVERHEAD_BYTES) / recordBytes);
  const countBytes = bytesToCount(mostBelow);
  const pointerBytes = [0];
  for (let level = 1; level <= depth; level++) {
    const bytes = file.offsetBytes + countBytes + (level > 1 ? bytesToCount(mostBelow) : 0);
    const most = Math.floor((nodeBytes - NODE_OVERHEAD_BYTES - bytes) / (recordBytes + bytes));
    pointerBytes.push(bytes);
    mostBelow = (most + 1) * mostBelow + most;
  }

  const readNode = ({ address, records, depth }: Pointer): Promise<{ records: Uint8Array[]; children: Pointer[] }> =>
    file.cached("node", address, async () => {
      const length = 6 + records * recordBytes + (records + 1) * pointerBytes[depth]!;
      const node = (await file.readChecked(address, length, depth > 0 ? "BTIN" : "BTLF")).skip(2);
      const child = (): Pointer => {
        const pointer = new Cursor(node.take(pointerBytes[depth]!));
        return { address: pointer.uint(file.offsetBytes), records: pointer.uint(countBytes), depth: depth - 1 };
      };
      return {
        records: node.list(records, () => node.take(recordBytes)),
        children: node.list(depth > 0 ? records + 1 : 0, child),
      };
    });

  return {
    async all() {
      const [pending, seen, lists] = [root ? [root] : [], new Set<number>(), [] as Uint8Array[][]];
      for (const pointer of pending) {
        visitOnce(seen, pointer.address, "B-tree");
        const { records, children } = await readNode(pointer);
        lists.push(records);
        for (const child of children) pending.push(child);
      }
      return lists.flat();
    },
    async find(compare) {
      const seen = new Set<number>();
      for (let pointer = root; pointer;) {
        visitOnce(seen, pointer.address, "B-tree");
        const { records, children } = await readNode(pointer);
        const count = countUpTo(records, compare);
        if (count > 0 && compare(new Cursor(records[count - 1]!)) === 0) return records[count - 1];
        pointer = children[count];
      }
      return undefined;
    },
  };
}
