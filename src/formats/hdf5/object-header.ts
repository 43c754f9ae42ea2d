import { Cursor } from "../../core/cursor.js";
import { InputError } from "../../core/errors.js";
import { CHECKSUM_BYTES, corrupt, visitOnce, type Hdf5File } from "./file.js";

export const MESSAGE = {
  dataspace: 0x01,
  linkInfo: 0x02,
  datatype: 0x03,
  oldFillValue: 0x04,
  fillValue: 0x05,
  link: 0x06,
  externalFiles: 0x07,
  layout: 0x08,
  filters: 0x0b,
  attribute: 0x0c,
  continuation: 0x10,
  symbolTable: 0x11,
  attributeInfo: 0x15,
} as const;

const SHARED = 0x2;

interface Message {
  type: number;
  shared: boolean;
  body: Uint8Array;
}

/** The messages that describe a group, a dataset or a named type. */
export class ObjectHeader {
  readonly #messages: readonly Message[];

  constructor(messages: readonly Message[]) {
    this.#messages = messages;
  }

  all(type: number): Cursor[] {
    return this.#messages.filter((message) => message.type === type).map(({ body }) => new Cursor(body));
  }

  first(type: number): Cursor | undefined {
    return this.all(type)[0];
  }
}

async function readMessages(file: Hdf5File, address: number): Promise<Message[]> {
  const prefix = await file.read(address, 16);
  const isNew = prefix.bytes[0] !== 1;
  const flags = isNew ? prefix.bytes[5]! : 0;
  const blocks: Cursor[] = [];
  if (isNew) {
    const [sizeAt, sizeBytes] = [6 + (flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0), 1 << (flags & 3)];
    const size = (await file.read(address + sizeAt, sizeBytes)).uint(sizeBytes);
    blocks.push((await file.readChecked(address, sizeAt + sizeBytes + size, "OHDR")).skip(sizeAt + sizeBytes - 4));
  } else {
    blocks.push(await file.read(address + 16, prefix.skip(8).uint(4)));
  }

  const [typeBytes, unusedBytes] = isNew ? [1, flags & 0x4 ? 2 : 0] : [2, 3];
  const messages: Message[] = [];
  const seen = new Set<number>();
  for (const block of blocks) {
    while (block.remaining >= typeBytes + 3 + unusedBytes) {
      const [type, size, messageFlags] = [block.uint(typeBytes), block.uint(2), block.uint(1)];
      const body = block.skip(unusedBytes).take(size);
      if (type !== 0) messages.push({ type, shared: (messageFlags & SHARED) !== 0, body });
      if (type !== MESSAGE.continuation) continue;
      const cursor = new Cursor(body);
      const [next, length] = [visitOnce(seen, cursor.uint(file.offsetBytes), "object header"), file.length(cursor)];
      blocks.push(await (isNew ? file.readChecked(next, length - CHECKSUM_BYTES, "OCHK") : file.read(next, length)));
    }
  }
  return messages;
}

/** The body of a message that is kept in another object's header, as the types that a file names are. */
export async function readShared(file: Hdf5File, pointer: Uint8Array, type: number): Promise<Uint8Array> {
  const cursor = new Cursor(pointer);
  const [version, kind] = [cursor.uint(1), cursor.uint(1)];
  if (version === 3 && kind === 1) {
    throw new InputError("it uses HDF5's table of shared messages, which is not supported. Copy it with h5repack");
  }
  const address = cursor.skip(version === 1 ? 6 + file.lengthBytes : 0).uint(file.offsetBytes);
  const message = (await readMessages(file, address)).find((found) => found.type === type && !found.shared);
  return message?.body ?? corrupt("shared message");
}

export async function readObjectHeader(file: Hdf5File, address: number): Promise<ObjectHeader> {
  const messages = await readMessages(file, address);
  for (const message of messages) if (message.shared) message.body = await readShared(file, message.body, message.type);
  return new ObjectHeader(messages);
}
