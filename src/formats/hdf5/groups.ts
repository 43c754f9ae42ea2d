import { decodeCString, type Cursor } from "../../core/cursor.js";
import { btree1Children } from "./btree1.js";
import type { Hdf5File } from "./file.js";
import { readDenseMessages } from "./heaps.js";
import { MESSAGE, type ObjectHeader } from "./object-header.js";

const SOFT_LINK_ENTRY = 2;

export interface Link {
  name: string;
  address: number;
}

async function linksOfSymbolTable(file: Hdf5File, message: Cursor): Promise<Link[]> {
  const { offsetBytes, lengthBytes } = file;
  const [tree, heap] = [message.uint(offsetBytes), message.uint(offsetBytes)];
  const heapHeader = (await file.read(heap, 8 + 2 * lengthBytes + offsetBytes, "HEAP")).skip(4);
  const namesBytes = file.length(heapHeader);
  const names = (await file.read(heapHeader.skip(lengthBytes).uint(offsetBytes), namesBytes)).bytes;
  const links: Link[] = [];
  for (const node of await btree1Children(file, tree, lengthBytes)) {
    const count = (await file.read(node, 8, "SNOD")).skip(2).uint(2);
    for (const entries = await file.read(node + 8, count * (lengthBytes + offsetBytes + 24)); entries.remaining > 0;) {
      const link = { name: decodeCString(names.subarray(file.length(entries))), address: entries.uint(offsetBytes) };
      if (entries.uint(4) !== SOFT_LINK_ENTRY) links.push(link);
      entries.skip(20);
    }
  }
  return links;
}

function parseLink(file: Hdf5File, message: Cursor): (Link & { order: number })[] {
  const flags = message.skip(1).uint(1);
  const [kind, order] = [message.uint(flags & 0x8 ? 1 : 0), message.uint(flags & 0x4 ? 8 : 0)];
  const name = message.text(message.skip(flags & 0x10 ? 1 : 0).uint(1 << (flags & 3)));
  return kind === 0 ? [{ name, order, address: message.uint(file.offsetBytes) }] : [];
}

/** A group's members, in the order of their creation where that is kept. Soft and external links are not followed. */
export async function readLinks(file: Hdf5File, group: ObjectHeader): Promise<Link[]> {
  const symbolTable = group.first(MESSAGE.symbolTable);
  if (symbolTable) return linksOfSymbolTable(file, symbolTable);
  const info = group.first(MESSAGE.linkInfo);
  info?.skip(info.skip(1).uint(1) & 1 ? 8 : 0);
  const dense = info ? await readDenseMessages(file, info, (record) => record.subarray(4)) : [];
  return [...group.all(MESSAGE.link), ...dense]
    .flatMap((message) => parseLink(file, message))
    .sort((a, b) => a.order - b.order || (a.name < b.name ? -1 : 1));
}
