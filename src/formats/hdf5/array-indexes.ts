// The fixed array and the extensible array: chunk indexes that are addressed by a chunk's serial number.
import { Cursor } from "../../core/cursor.js";
import { CHECKSUM_BYTES, type Hdf5File } from "./file.js";

/** The element with a serial number, or undefined if its block was never written. */
export type ElementReader = (serial: number) => Promise<Cursor | undefined>;

const isSet = (bitmap: Uint8Array, bit: number): boolean => ((bitmap[bit >> 3] ?? 0) & (0x80 >> (bit & 7))) !== 0;

/** Reads from a checksummed block, which is verified once while it stays in use. */
async function within(file: Hdf5File, address: number, length: number, offset: number, size: number): Promise<Cursor> {
  const { bytes } = await file.cached("block", address, () => file.readChecked(address, length));
  return new Cursor(new Cursor(bytes).skip(offset).take(size));
}

export async function openFixedArray(file: Hdf5File, address: number): Promise<ElementReader> {
  const header = (await file.readChecked(address, 8 + file.lengthBytes + file.offsetBytes, "FAHD")).skip(2);
  const [size, perPage, count, block] = [
    header.uint(1),
    2 ** header.uint(1),
    file.length(header),
    file.address(header),
  ];
  const prefixBytes = 6 + file.offsetBytes;
  return async (serial) => {
    if (block === undefined || serial >= count) return undefined;
    if (count <= perPage) return within(file, block, prefixBytes + count * size, prefixBytes + serial * size, size);

    const [page, bitmapBytes] = [Math.floor(serial / perPage), Math.ceil(count / perPage / 8)];
    const bitmap = await within(file, block, prefixBytes + bitmapBytes, prefixBytes, bitmapBytes);
    if (!isSet(bitmap.bytes, page)) return undefined;
    const start = block + prefixBytes + bitmapBytes + CHECKSUM_BYTES + page * (perPage * size + CHECKSUM_BYTES);
    return within(file, start, Math.min(perPage, count - page * perPage) * size, (serial % perPage) * size, size);
  };
}

/**
 * The index block holds the first elements. The rest lie in data blocks, grouped in tiers that double in size. The
 * index block points at the data blocks of the first tiers, and at a secondary block for each later tier.
 */
export async function openExtensibleArray(file: Hdf5File, address: number): Promise<ElementReader> {
  const { offsetBytes, lengthBytes } = file;
  const header = (await file.readChecked(address, 12 + 6 * lengthBytes + offsetBytes, "EAHD")).skip(2);
  const [size, serialBits, inIndex] = [header.uint(1), header.uint(1), header.uint(1)];
  const [leastPerBlock, leastPointers, perPage] = [header.uint(1), header.uint(1), 2 ** header.uint(1)];
  const index = file.address(header.skip(6 * lengthBytes));
  const [directTiers, directBlocks] = [2 * Math.log2(leastPointers), 2 * (leastPointers - 1)];
  const pointers = directBlocks + 1 + serialBits - Math.log2(leastPerBlock) - directTiers;
  const pointersAt = 6 + offsetBytes + inIndex * size;
  const prefixBytes = 6 + offsetBytes + Math.ceil(serialBits / 8);
  const blocksIn = (tier: number): number => 2 ** Math.floor(tier / 2);

  return async (serial) => {
    if (index === undefined) return undefined;
    const fromIndex = (offset: number, length: number): Promise<Cursor> =>
      within(file, index, pointersAt + pointers * offsetBytes, offset, length);
    const pointer = async (number: number): Promise<number | undefined> =>
      file.address(await fromIndex(pointersAt + number * offsetBytes, offsetBytes));
    if (serial < inIndex) return fromIndex(6 + offsetBytes + serial * size, size);

    const tier = Math.floor(Math.log2(Math.floor((serial - inIndex) / leastPerBlock) + 1));
    const inTier = serial - inIndex - (2 ** tier - 1) * leastPerBlock;
    const perBlock = blocksIn(tier + 1) * leastPerBlock;
    const [number, inBlock] = [Math.floor(inTier / perBlock), inTier % perBlock];
    const [pages, page] = [perBlock > perPage ? perBlock / perPage : 0, Math.floor(inBlock / perPage)];

    let block: number | undefined;
    if (tier < directTiers) {
      block = await pointer(blocksIn(tier) + blocksIn(tier + 1) - 2 + number);
    } else {
      const secondary = await pointer(directBlocks + tier - directTiers);
      if (secondary === undefined) return undefined;
      const bitmapBytes = blocksIn(tier) * Math.ceil(pages / 8);
      const bodyBytes = bitmapBytes + blocksIn(tier) * offsetBytes;
      const body = await within(file, secondary, prefixBytes + bodyBytes, prefixBytes, bodyBytes);
      if (pages > 0 && !isSet(body.bytes, number * pages + page)) return undefined;
      block = file.address(body.skip(bitmapBytes + number * offsetBytes));
    }
    if (block === undefined) return undefined;
    if (pages === 0) return within(file, block, prefixBytes + perBlock * size, prefixBytes + inBlock * size, size);
    const start = block + prefixBytes + CHECKSUM_BYTES + page * (perPage * size + CHECKSUM_BYTES);
    return within(file, start, perPage * size, (inBlock % perPage) * size, size);
  };
}
