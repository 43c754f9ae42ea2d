import { isFloat, readNumbers } from "../../codecs/data-types.js";
import { Cursor, decodeCString } from "../../core/cursor.js";
import { elementCount } from "../../core/shape.js";
import { corrupt, type Hdf5File } from "./file.js";
import { readDenseMessages, readGlobalObject } from "./heaps.js";
import { MESSAGE, readShared, type ObjectHeader } from "./object-header.js";
import { parseDataspace, parseType, type Hdf5Type } from "./types.js";

export interface Hdf5Attributes {
  /** References read as addresses. Attributes of compound and other such types are left out. */
  values: Map<string, unknown>;
  floatAttributes: Set<string>;
}

async function readItems(file: Hdf5File, type: Hdf5Type, count: number, data: Cursor): Promise<unknown[] | undefined> {
  const { name, bytes, numeric, item } = type;
  if (bytes === 0) corrupt("attribute");
  if (numeric) return readNumbers(data.take(count * bytes), numeric.dataType, numeric.endian);
  if (name === "string" || name === "char") return data.list(count, () => data.text(bytes));
  if (name === "reference") return data.list(count, () => new Cursor(data.take(bytes)).uint(file.offsetBytes));
  if (name !== "vlen string" && (!item || item.name.startsWith("vlen"))) return undefined;

  const items: unknown[] = [];
  for (const descriptor of data.list(count, () => new Cursor(data.take(bytes)))) {
    const length = descriptor.uint(4);
    const object = length === 0 ? new Uint8Array() : await readGlobalObject(file, descriptor);
    items.push(item ? await readItems(file, item, length, new Cursor(object)) : decodeCString(object));
  }
  return items;
}

export async function readAttributes(file: Hdf5File, header: ObjectHeader): Promise<Hdf5Attributes> {
  const info = header.first(MESSAGE.attributeInfo);
  info?.skip(info.skip(1).uint(1) & 1 ? 2 : 0);
  const dense = info ? await readDenseMessages(file, info, (record) => record.subarray(0, 8)) : [];

  const attributes: Hdf5Attributes = { values: new Map(), floatAttributes: new Set() };
  for (const message of [...header.all(MESSAGE.attribute), ...dense]) {
    const [version, flags] = [message.uint(1), message.uint(1)];
    const sizes = [message.uint(2), message.uint(2), message.uint(2)];
    message.skip(version === 3 ? 1 : 0);
    const [nameField, typeField, spaceField] = sizes.map((size) =>
      message.take(version === 1 ? (size + 7) & ~7 : size),
    );
    const own = (field: Uint8Array, sharedFlag: number, kind: number): Promise<Uint8Array> | Uint8Array =>
      version > 1 && flags & sharedFlag ? readShared(file, field, kind) : field;
    const type = parseType(new Cursor(await own(typeField!, 0x1, MESSAGE.datatype)));
    const { shape } = parseDataspace(file, new Cursor(await own(spaceField!, 0x2, MESSAGE.dataspace)));
    const items = await readItems(file, type, elementCount(shape), message);
    if (!items) continue;

    const name = decodeCString(nameField!);
    const emptyText = items.length === 0 && (type.name === "string" || type.name === "char");
    attributes.values.set(name, emptyText ? "" : items.length === 1 && !type.item ? items[0] : items);
    if (type.numeric && isFloat(type.numeric.dataType)) attributes.floatAttributes.add(name);
  }
  return attributes;
}
