// The two formats that NumPy and PyTorch load without any more packages: a header, and the bytes in C order.
import { asBytes } from "../../codecs/data-types.js";

export interface HostTensor {
  shape: readonly number[];
  values: Float32Array | Float64Array | BigInt64Array;
}

const typeOf = ({ values }: HostTensor): [safetensors: string, numpy: string] =>
  values instanceof Float32Array ? ["F32", "<f4"] : values instanceof Float64Array ? ["F64", "<f8"] : ["I64", "<i8"];

/** `lead` has room for the length of the header, which is padded with spaces so that the values start at a multiple. */
function laidOut(
  lead: Uint8Array,
  header: string,
  multiple: number,
  tensors: readonly HostTensor[],
): [Uint8Array, number] {
  const text = new TextEncoder().encode(header);
  const start = Math.ceil((lead.length + text.length + 1) / multiple) * multiple;
  const bytes = new Uint8Array(tensors.reduce((sum, { values }) => sum + values.byteLength, start)).fill(
    0x20,
    0,
    start,
  );
  bytes.set(lead);
  bytes.set(text, lead.length);
  tensors.reduce((at, { values }) => (bytes.set(asBytes(values), at), at + values.byteLength), start);
  return [bytes, start - lead.length];
}

/** Version 1.0 of NumPy's format. */
export function encodeNpy(tensor: HostTensor): Uint8Array {
  const shape = tensor.shape.map((length) => `${length},`).join(" ");
  const lead = Uint8Array.from("\x93NUMPY\x01\0\0\0", (character) => character.charCodeAt(0));
  const header = `{'descr': '${typeOf(tensor)[1]}', 'fortran_order': False, 'shape': (${shape}), }`;
  const [bytes, headerBytes] = laidOut(lead, header, 64, [tensor]);
  new DataView(bytes.buffer).setUint16(lead.length - 2, headerBytes, true);
  bytes[lead.length + headerBytes - 1] = 0x0a;
  return bytes;
}

export function encodeSafetensors(tensors: ReadonlyMap<string, HostTensor>): Uint8Array {
  // The widest come first, so that every tensor is aligned.
  const ordered = [...tensors].sort(([, a], [, b]) => b.values.BYTES_PER_ELEMENT - a.values.BYTES_PER_ELEMENT);
  let filled = 0;
  const entries = ordered.map(([name, tensor]) => {
    const offsets = [filled, (filled += tensor.values.byteLength)];
    return [name, { dtype: typeOf(tensor)[0], shape: tensor.shape, data_offsets: offsets }] as const;
  });
  const header = JSON.stringify(Object.fromEntries(entries));
  const [bytes, headerBytes] = laidOut(
    new Uint8Array(8),
    header,
    8,
    ordered.map(([, tensor]) => tensor),
  );
  new DataView(bytes.buffer).setBigUint64(0, BigInt(headerBytes), true);
  return bytes;
}
