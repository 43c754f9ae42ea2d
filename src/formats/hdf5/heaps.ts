import { Cursor } from "../../core/cursor.js";
import { InputError } from "../../core/errors.js";
import { openBtree2 } from "./btree2.js";
import { bytesToCount, corrupt, type Hdf5File } from "./file.js";

const [MANAGED, HUGE, TINY] = [0, 1, 2];
const MAX_NESTING = 64;

/** An object in a global heap, where variable-length values live. The cursor is at its collection's address. */
export async function readGlobalObject(file: Hdf5File, id: Cursor): Promise<Uint8Array> {
  const [address, index] = [id.uint(file.offsetBytes), id.uint(4)];
  const objects = await file.cached("global heap", address, async () => {
    const headerBytes = 8 + file.lengthBytes;
    const size = file.length((await file.read(address, headerBytes, "GCOL")).skip(4));
    const cursor = (await file.read(address, size)).skip(headerBytes);
    const found = new Map<number, Uint8Array>();
    while (cursor.remaining >= headerBytes) {
      const [number, length] = [cursor.uint(2), file.length(cursor.skip(6))];
      if (number === 0) break;
      found.set(number, cursor.take(Math.ceil(length / 8) * 8).subarray(0, length));
    }
    return found;
  });
  return objects.get(index) ?? corrupt("global heap");
}

/** Opens a fractal heap, where groups and objects with many links or attributes keep them. Returns a reader by ID. */
async function openFractalHeap(file: Hdf5File, address: number): Promise<(id: Uint8Array) => Promise<Cursor>> {
  const { offsetBytes, lengthBytes } = file;
  if ((await file.read(address, 9, "FRHP")).skip(3).uint(2) > 0) {
    throw new InputError("it has compressed HDF5 groups, which are not supported. Copy it with h5repack");
  }
  const header = await file.readChecked(address, 22 + 12 * lengthBytes + 3 * offsetBytes, "FRHP");
  const mostManagedBytes = header.skip(6).uint(4);
  const hugeTree = file.address(header.skip(lengthBytes));
  const width = header.skip(9 * lengthBytes + offsetBytes).uint(2);
  const [startBytes, mostDirectBytes] = [file.length(header), file.length(header)];
  const positionBytes = Math.ceil(header.uint(2) / 8);
  const [root, rootRows] = [file.address(header.skip(2)), header.uint(2)];
  const sizeBytes = Math.min(Math.ceil(Math.log2(mostDirectBytes) / 8), bytesToCount(mostManagedBytes));

  /** Blocks stand in rows of `width`. The first two rows have the starting size, and each later one doubles it. */
  async function addressOf(position: number): Promise<number> {
    let [block, direct] = [root, rootRows === 0];
    for (let nesting = 0; block !== undefined && nesting < MAX_NESTING; nesting++) {
      if (direct) return block + position;
      const row = position < width * startBytes ? 0 : Math.floor(Math.log2(position / (width * startBytes))) + 1;
      const blockBytes = startBytes * 2 ** Math.max(0, row - 1);
      const inRow = position - (row === 0 ? 0 : width * blockBytes);
      const entry = row * width + Math.floor(inRow / blockBytes);
      block = file.address(await file.read(block + 5 + positionBytes + (1 + entry) * offsetBytes, offsetBytes));
      [position, direct] = [inRow % blockBytes, blockBytes <= mostDirectBytes];
    }
    return corrupt("fractal heap");
  }

  async function readHuge(id: Cursor): Promise<Cursor> {
    if (id.remaining >= offsetBytes + lengthBytes) return file.read(id.uint(offsetBytes), file.length(id));
    const number = id.uint(Math.min(id.remaining, 8));
    const tree = await openBtree2(file, hugeTree ?? corrupt("fractal heap"));
    const found = await tree.find((record) => file.length(record.skip(offsetBytes + lengthBytes)) - number);
    const record = new Cursor(found ?? corrupt("fractal heap"));
    return file.read(record.uint(offsetBytes), file.length(record));
  }

  return async (bytes) => {
    const id = new Cursor(bytes);
    const first = id.uint(1);
    if (first >> 4 === MANAGED) return file.read(await addressOf(id.uint(positionBytes)), id.uint(sizeBytes));
    if (first >> 4 === HUGE) return readHuge(id);
    return first >> 4 === TINY ? new Cursor(id.take((first & 15) + 1)) : corrupt("fractal heap");
  };
}

/** The messages that a link info or attribute info message keeps in a heap. The cursor is at the heap's address. */
export async function readDenseMessages(
  file: Hdf5File,
  info: Cursor,
  idOf: (record: Uint8Array) => Uint8Array,
): Promise<Cursor[]> {
  const [heap, names] = [file.address(info), file.address(info)];
  if (heap === undefined || names === undefined) return [];
  const read = await openFractalHeap(file, heap);
  const messages: Cursor[] = [];
  for (const record of await (await openBtree2(file, names)).all()) messages.push(await read(idOf(record)));
  return messages;
}
