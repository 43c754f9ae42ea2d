/** The text of a file however an editor saved it: UTF-8, UTF-16 or UTF-32 with or without a mark, else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const [a, b, c, d] = bytes;
  const wide = bytes.length % 4 === 0 && ((a === 0 && b === 0) || (c === 0 && d === 0));
  if (wide && bytes.length > 0) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const codes = Array.from({ length: bytes.length / 4 }, (_, at) => view.getUint32(4 * at, a !== 0));
    return codes.map((code) => (code === 0xfeff ? "" : String.fromCodePoint(Math.min(code, 0x10ffff)))).join("");
  }
  if ((a === 0xff && b === 0xfe) || b === 0) return new TextDecoder("utf-16le").decode(bytes);
  if ((a === 0xfe && b === 0xff) || a === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
