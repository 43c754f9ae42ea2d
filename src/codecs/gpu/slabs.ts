import input from "../../generated/codecs/common/input.js";
import resolve from "../../generated/codecs/lz/resolve.js";
import slab from "../../generated/codecs/lz/slab.js";
import spread from "../../generated/codecs/lz/spread.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { groupsFor, TILE_BYTES, type Recipe } from "./kernels.js";
import { spansOf } from "./streams.js";
import type { Buffers, Scratch, Workspace } from "./workspace.js";

const HOPS = 16;
const SPREAD: Recipe = ["spread runs", input, slab, spread];
const RESOLVE: Recipe = ["resolve copies", wgslConstants({ u32: { HOPS } }), slab, resolve];

/** Device memory for each byte of a slab: its cell, and its share of a tile's run and waiting bits. */
export const CELL_BYTES = 4;
export const SLAB_COST = CELL_BYTES + (8 + 4) / TILE_BYTES;

/** The entropy decoder of some streams. */
export interface Marker {
  /** Marks the runs of its streams that lie in the slab, which ends at `slabEnd`. Slabs come in order. */
  mark(marks: Buffers, slabEnd: number): Promise<void> | void;
  /** Queues the checks that need the finished output. */
  verify?(output: Scratch): void;
}

export interface SlabPlan {
  outputBytes: number;
  slabBytes: number;
  longestStreamBytes: number;
}

/** Makes the output of the markers' streams, a slab at a time. `shared` has the input and the literals. */
export async function resolveInSlabs(
  work: Workspace,
  markers: readonly Marker[],
  { outputBytes, slabBytes, longestStreamBytes }: SlabPlan,
  shared: Buffers,
): Promise<Scratch> {
  const tileCount = slabBytes / TILE_BYTES;
  const marks = {
    slab: work.empty(8, "slab"),
    cells: work.empty(slabBytes * CELL_BYTES, "cells"),
    tiles: work.empty(tileCount * 8, "tiles"),
  };
  const output = work.empty(outputBytes, "output");
  const buffers = { ...shared, ...marks, output, waiting: work.empty(tileCount * 4, "waiting bytes") };
  // No chain of copies is longer than its stream or its slab.
  const longestChain = Math.max(2, Math.min(longestStreamBytes, slabBytes));
  const jumps = Math.ceil(Math.log2(longestChain) / Math.log2(HOPS));

  for (const { start, length } of spansOf(outputBytes, slabBytes)) {
    work.write(marks.slab, Uint32Array.of(start, start + length));
    work.gpu.clear(marks.cells);
    work.gpu.clear(marks.tiles);
    for (const marker of markers) await marker.mark(marks, start + length);
    work.run(SPREAD, buffers, groupsFor(length / TILE_BYTES));
    work.run(RESOLVE, buffers, groupsFor(length / TILE_BYTES), jumps);
  }
  for (const marker of markers) marker.verify?.(output);
  return output;
}
