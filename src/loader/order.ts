// The order of samples is a pure function of the options. Saved positions rely on that, so it must never change.
import type { BatchOptions } from "./batch-options.js";

/** A bijection of 32-bit words in which every input bit affects every output bit: MurmurHash3's last step. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return (word ^ (word >>> 16)) >>> 0;
}

function shuffler(seed: number, epoch: number): <T>(items: T[]) => T[] {
  const key = scramble(scramble(scramble(Math.floor(seed / 2 ** 32) + 1) ^ seed) + epoch);
  let drawn = 0;
  return (items) => {
    for (let last = items.length - 1; last > 0; last--) {
      const other = Math.floor((scramble(key ^ scramble(++drawn)) / 2 ** 32) * (last + 1));
      [items[last], items[other]] = [items[other]!, items[last]!];
    }
    return items;
  };
}

function inGroupsOf<T>(size: number, items: readonly T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/**
 * One rank's batches in an epoch. `blocks` are the samples, grouped by the chunk that they start in. A rank takes one
 * stretch of the order, so that ranks seldom need the same chunk.
 */
export function batchesOfEpoch(blocks: readonly number[][], epoch: number, options: BatchOptions): number[][] {
  const { size, shuffle, seed = 0, mixChunks = 1, rank = 0, ranks = 1, dropLast } = options;
  const mix = shuffler(seed, epoch);
  const order = shuffle ? inGroupsOf(mixChunks, mix([...blocks])).flatMap((pool) => mix(pool.flat())) : blocks.flat();
  const kept = dropLast ? order.length - (order.length % (size * ranks)) : order.length;
  const edge = (number: number): number => Math.ceil((kept * number) / ranks);
  return inGroupsOf(size, order.slice(edge(rank), edge(rank + 1)));
}
