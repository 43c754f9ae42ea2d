import word64 from "../../generated/codecs/checksums/word64.js";
import xxh64 from "../../generated/codecs/checksums/xxh64.js";
import faults from "../../generated/codecs/common/faults.js";
import input from "../../generated/codecs/common/input.js";
import mark from "../../generated/codecs/lz/mark.js";
import slab from "../../generated/codecs/lz/slab.js";
import bitstream from "../../generated/codecs/zstd/bitstream.js";
import block from "../../generated/codecs/zstd/block.js";
import chain from "../../generated/codecs/zstd/chain.js";
import entries from "../../generated/codecs/zstd/entries.js";
import frame from "../../generated/codecs/zstd/frame.js";
import fse from "../../generated/codecs/zstd/fse.js";
import hashFrames from "../../generated/codecs/zstd/hash-frames.js";
import huffmanTables from "../../generated/codecs/zstd/huffman-tables.js";
import literals from "../../generated/codecs/zstd/literals.js";
import runs from "../../generated/codecs/zstd/runs.js";
import sequenceTables from "../../generated/codecs/zstd/sequence-tables.js";
import sequences from "../../generated/codecs/zstd/sequences.js";
import verifyFrames from "../../generated/codecs/zstd/verify-frames.js";
import { groupsFor, type Recipe } from "./kernels.js";
import type { Marker } from "./slabs.js";
import type { Buffers, Workspace } from "./workspace.js";
import type { ZstdLayout } from "./zstd-layout.js";

const HUFFMAN_TABLES: Recipe = ["zstd Huffman tables", input, faults, bitstream, entries, fse, huffmanTables];
const LITERALS: Recipe = ["zstd literals", input, faults, bitstream, entries, literals];
const SEQUENCE_TABLES: Recipe = ["zstd sequence tables", input, faults, block, entries, fse, sequenceTables];
const SEQUENCES: Recipe = ["zstd sequences", input, faults, block, bitstream, entries, sequences];
const CHAIN: Recipe = ["zstd block chain", faults, block, chain];
const RUNS: Recipe = ["zstd runs", faults, slab, mark, block, runs];
const HASH: Recipe = ["zstd hash", input, word64, xxh64, block, frame, hashFrames];
const VERIFY: Recipe = ["zstd frame check", input, faults, word64, xxh64, block, frame, verifyFrames];

export const SEQUENCE_BYTES = 12;
const OUTCOME_BYTES = 32;
const ACCUMULATORS = 4;

/** Each of these makes 32,768 iterations in one invocation. */
const BLOCKS_PER_LEG = 2 ** 15;
const HASHED_BYTES_PER_DISPATCH = 2 ** 20;

function chainBlocks(work: Workspace, layout: ZstdLayout, buffers: Buffers): void {
  let { streams } = layout;
  for (let done = 0; streams.length > 0; done += BLOCKS_PER_LEG) {
    const legs = streams.flatMap(({ blocks, output }) => [
      blocks.start + done,
      blocks.start + Math.min(done + BLOCKS_PER_LEG, blocks.length),
      Number(done === 0),
      output.start,
      output.start + output.length,
    ]);
    work.run(CHAIN, { ...buffers, legs: work.table(legs, "legs") }, groupsFor(streams.length));
    streams = streams.filter(({ blocks }) => blocks.length > done + BLOCKS_PER_LEG);
  }
}

function verify(work: Workspace, layout: ZstdLayout, shared: Buffers): void {
  const count = layout.frames.length;
  const buffers = {
    ...shared,
    frames: work.table(layout.frames.flat(), "frames"),
    accumulators: work.empty(count * ACCUMULATORS * 8, "hashes"),
    stretch: work.empty(8, "stretch"),
  };
  for (let start = 0; start < layout.hashedBytes; start += HASHED_BYTES_PER_DISPATCH) {
    work.write(buffers.stretch, Uint32Array.of(start, start + HASHED_BYTES_PER_DISPATCH));
    work.run(HASH, buffers, groupsFor(count * ACCUMULATORS));
  }
  work.run(VERIFY, buffers, groupsFor(count));
}

/** Queues the entropy decoding of all blocks at once, into `shared.literals` and sequences. It needs no read-back. */
export function zstdMarker(work: Workspace, layout: ZstdLayout, shared: Buffers): Marker {
  const { blocks, trees, huffmanStreams } = layout;
  const buffers = {
    ...shared,
    blocks: work.table(blocks.flat(), "blocks"),
    trees: work.table(trees.flat(), "Huffman trees"),
    huffmanStreams: work.table(huffmanStreams.flat(), "Huffman streams"),
    outcomes: work.zeros(blocks.length * OUTCOME_BYTES, "outcomes"),
    tables: work.zeros(layout.tableWords * 4, "tables"),
    sequences: work.empty(Math.max(1, layout.sequenceCount) * SEQUENCE_BYTES, "sequences"),
  };
  work.run(HUFFMAN_TABLES, buffers, groupsFor(trees.length));
  work.run(LITERALS, buffers, groupsFor(huffmanStreams.length));
  work.run(SEQUENCE_TABLES, buffers, groupsFor(blocks.length));
  work.run(SEQUENCES, buffers, groupsFor(blocks.length));
  work.countStreams(Math.max(huffmanStreams.length, blocks.length));
  chainBlocks(work, layout, buffers);
  return {
    mark: (marks) => work.run(RUNS, { ...buffers, ...marks }, blocks.length),
    verify: (output) => verify(work, layout, { ...buffers, input: output }),
  };
}
