import type { Codec } from "../codecs/format.js";
import { InputError } from "../core/errors.js";

const FORMS = "blosc:zstd:3, blosc:lz4:5:bitshuffle, zstd:3, gzip:4, zlib:4 or none";
const BLOSC = /^blosc(?::(zstd|lz4|lz4hc|zlib|blosclz))?(?::(\d))?(?::(noshuffle|shuffle|bitshuffle))?$/;
const PLAIN = /^(zstd|gzip|zlib)(?::(\d+))?$/;

export const USUAL_COMPRESSION = "blosc:zstd:3";

/** The codecs that a text such as `blosc:zstd:3` names. */
export function parseCompression(given: string): Codec[] {
  const text = given.trim().toLowerCase();
  if (text === "none") return [];
  const [isBlosc, cname = "zstd", clevel = 3, shuffle = "shuffle"] = BLOSC.exec(text) ?? [];
  if (isBlosc) return [{ name: "blosc", configuration: { cname, clevel: Number(clevel), blocksize: 0, shuffle } }];
  const [, name, level = 3] = PLAIN.exec(text) ?? [];
  const most = name === "zstd" ? 22 : 9;
  if (!name) throw new InputError(`"${given}" is no compression. Write it like ${FORMS}.`);
  if (Number(level) < 1 || Number(level) > most) throw new InputError(`The levels of ${name} run from 1 to ${most}.`);
  return [{ name, configuration: { level: Number(level) } }];
}
