/** A reflected CRC that takes four bytes a step, with one table for each. */
function crcOf(polynomial: number): (bytes: Uint8Array) => number {
  const table = new Int32Array(1024);
  for (let entry = 0; entry < table.length; entry++) {
    let crc = entry < 256 ? entry : table[entry - 256]!;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
    table[entry] = crc;
  }
  return (bytes) => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let crc = -1;
    let at = 0;
    for (; at + 4 <= bytes.length; at += 4) {
      crc ^= view.getInt32(at, true);
      const low = table[768 + (crc & 255)]! ^ table[512 + ((crc >>> 8) & 255)]!;
      crc = low ^ table[256 + ((crc >>> 16) & 255)]! ^ table[crc >>> 24]!;
    }
    for (; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]!) & 255]!;
    return ~crc >>> 0;
  };
}

export const crc32 = crcOf(0xedb88320);
export const crc32c = crcOf(0x82f63b78);
