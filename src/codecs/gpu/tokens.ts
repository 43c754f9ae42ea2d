import faults from "../../generated/codecs/common/faults.js";
import input from "../../generated/codecs/common/input.js";
import workgroup from "../../generated/codecs/common/workgroup.js";
import blocks from "../../generated/codecs/deflate/blocks.js";
import codes from "../../generated/codecs/deflate/codes.js";
import descriptions from "../../generated/codecs/deflate/descriptions.js";
import gzip from "../../generated/codecs/deflate/gzip.js";
import tokens from "../../generated/codecs/deflate/tokens.js";
import zlib from "../../generated/codecs/deflate/zlib.js";
import blosclz from "../../generated/codecs/lz/blosclz.js";
import bytewise from "../../generated/codecs/lz/bytewise.js";
import lz4 from "../../generated/codecs/lz/lz4.js";
import mark from "../../generated/codecs/lz/mark.js";
import parse from "../../generated/codecs/lz/parse.js";
import slab from "../../generated/codecs/lz/slab.js";
import snappy from "../../generated/codecs/lz/snappy.js";
import stored from "../../generated/codecs/lz/stored.js";
import stream from "../../generated/codecs/lz/stream.js";
import { GpuError } from "../../gpu/errors.js";
import type { ChecksumName } from "../checksums.js";
import { CRC32_ARITHMETIC, verifyChecksums } from "./checksums.js";
import { groupsFor, type Recipe } from "./kernels.js";
import type { Marker } from "./slabs.js";
import type { Stream, TokenFormat } from "./streams.js";
import type { Buffers, Scratch, Workspace } from "./workspace.js";

/** A stream whose spans count from the start of a batch's buffers. */
export interface PlacedStream extends Stream {
  readonly part: number;
}

const PARSER = [input, faults, workgroup, slab, mark, stream, parse];
const BYTEWISE = [...PARSER, bytewise];
const DEFLATE = [...PARSER, codes, descriptions, tokens, blocks];
const FORMATS: Record<TokenFormat, { recipe: Recipe; checksum?: ChecksumName }> = {
  lz4: { recipe: ["parse LZ4", ...BYTEWISE, lz4] },
  blosclz: { recipe: ["parse BloscLZ", ...BYTEWISE, blosclz] },
  snappy: { recipe: ["parse Snappy", ...BYTEWISE, snappy] },
  zlib: { recipe: ["parse zlib", ...DEFLATE, zlib], checksum: "adler32" },
  gzip: { recipe: ["parse gzip", ...DEFLATE, CRC32_ARITHMETIC, gzip], checksum: "crc32" },
};
const STORED: Recipe = ["mark stored streams", slab, mark, stream, stored];

const CURSOR_WORDS = 8;
/** A little less than a dispatch usually gets through, so that one read-back usually finds the work done. */
const INPUT_BYTES_PER_DISPATCH = 40_000;
const MOST_DISPATCHES_UNWATCHED = 256;

function streamTable(work: Workspace, streams: readonly PlacedStream[]): Scratch {
  const words = streams.flatMap(({ part, input, output }) => [
    part,
    input.start,
    input.length,
    output.start,
    output.length,
  ]);
  return work.table(words, "streams");
}

export function storedMarker(work: Workspace, streams: readonly PlacedStream[]): Marker {
  const table = streamTable(work, streams);
  return { mark: (marks) => work.run(STORED, { ...marks, streams: table }, groupsFor(streams.length)) };
}

/** Gives each stream a workgroup, and dispatches until all have come to rest. */
export function tokenMarker(
  work: Workspace,
  format: TokenFormat,
  streams: readonly PlacedStream[],
  shared: Buffers,
): Marker {
  const { recipe, checksum } = FORMATS[format];
  const buffers = {
    ...shared,
    streams: streamTable(work, streams),
    cursors: work.zeros(streams.length * CURSOR_WORDS * 4, "cursors"),
    statedChecksums: work.empty(streams.length * 4, "checksums"),
  };
  const longestInput = streams.reduce((most, { input }) => Math.max(most, input.length), 0);
  const expectedDispatches = 1 + Math.ceil(longestInput / INPUT_BYTES_PER_DISPATCH);
  work.countStreams(streams.length);

  async function markSlab(marks: Buffers, slabEnd: number): Promise<void> {
    let earlier: Uint32Array | undefined;
    for (let dispatches = expectedDispatches; ; dispatches *= 2) {
      work.run(recipe, { ...buffers, ...marks }, streams.length, Math.min(dispatches, MOST_DISPATCHES_UNWATCHED));
      const cursors = await work.read(buffers.cursors);
      if (streams.every((_, index) => cursors[index * CURSOR_WORDS]! >= slabEnd)) return;
      if (earlier?.every((word, index) => word === cursors[index])) {
        throw new GpuError(`The ${format} kernel makes no progress on this adapter. Decode on the CPU.`);
      }
      earlier = cursors;
    }
  }

  function verify(output: Scratch): void {
    if (!checksum) return;
    const checks = streams.map(({ part, output }, index) => ({ part, data: output, statedAt: index * 4 }));
    const checked = { ...shared, input: output, stated: buffers.statedChecksums };
    verifyChecksums(work, checksum, "BAD_CHECKSUM", checks, checked);
  }

  return { mark: markSlab, verify };
}
