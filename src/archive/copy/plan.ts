// A copy goes block by block: all source chunks under a block are decoded into it, and its target chunks are cut out.
// Where no block that fits can hold whole chunks of both, the data passes through chunks of a shape between them.
import { type Box } from "../../codecs/format.js";
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { formatBytes } from "../../core/sizes.js";
import { cellsAround, gcd, hullOf } from "./boxes.js";

/** A chunk under way is held encoded, decoded and filtered. */
const COPIES_PER_CHUNK = 3;
const SHARE_FOR_CHUNKS = 0.25;
/** One chunk at a time may overdraw a limit by this much, out of the allowance for the program itself. */
const OVERDRAFT_BYTES = 48e6;
const MAX_BLOCK_BYTES = 2 ** 31;
const USUAL_BLOCK_BYTES = 4 * 2 ** 20;
const MAX_UNITS_IN_SMALL_BLOCK = 1024;
const REMOTE_CHUNKS_IN_FLIGHT = 32;
const TOLERATED_REREADING = 1.1;
const MAX_STAGES = 5;
/** Opening a chunk takes as long as copying this much, and decoding a source this many times as long as copying. */
const [CHUNK_COST_BYTES, DECODING_COST] = [200e3, 3];

type Shape = readonly number[];

export interface CopyProblem {
  name: string;
  shape: Shape;
  region: Box;
  sourceChunks: Shape;
  /** An index at which a source chunk starts. */
  sourceOrigin: Shape;
  /** The most that one source chunk takes, decoded. */
  sourceChunkBytes: number;
  targetChunks: Shape;
  /** What is written as one value: a shard, or else a chunk. */
  targetUnits: Shape;
  elementBytes: number;
  maxBytes: number;
  threads: number;
  remote: boolean;
}

/** One pass over an array. */
export interface Stage {
  /** The chunks, or shards, that it writes. */
  chunks: number[];
  /** What is held in memory at a time. */
  block: number[];
  /** How many blocks are worked on at once. */
  lanes: number;
  chunksInFlight: number;
  memoryBytes: number;
  /** Before compression. A chunk that lies under several blocks counts for each. */
  bytesRead: number;
  bytesWritten: number;
}

interface Hop {
  from: Shape;
  origin: Shape;
  to: Shape;
  hull: Box;
}

/** How many chunks are read along one axis: one for each stretch between a block's edge and a chunk's. */
function readsAlong({ from, origin, hull }: Hop, axis: number, blockLength: number): number {
  const [chunk, length, offset] = [from[axis]!, hull.shape[axis]!, hull.start[axis]! - origin[axis]!];
  const chunks = Math.ceil((offset + length) / chunk) - Math.floor(offset / chunk);
  const [blockEdges, common] = [Math.ceil(length / blockLength) - 1, gcd(chunk, blockLength)];
  return chunks + blockEdges - (offset % common === 0 ? Math.floor((blockEdges * common) / chunk) : 0);
}

const readsWith = (hop: Hop, block: Shape): number =>
  elementCount(block.map((size, axis) => readsAlong(hop, axis, size)));

/** Grows a block from one target unit, each time along the axis that saves the most reading. */
function chooseBlock(hop: Hop, mostElements: number, usualElements: number): number[] {
  const { from, to, hull } = hop;
  let block = to.map((length, axis) => Math.min(length, hull.shape[axis]!));
  const fewestReads = readsWith(hop, hull.shape);
  while (readsWith(hop, block) > TOLERATED_REREADING * fewestReads) {
    const options = block.flatMap((length, axis) => {
      const [unit, chunk, whole] = [to[axis]!, from[axis]!, hull.shape[axis]!];
      const fitting = mostElements / (elementCount(block) / length);
      const period = (unit * chunk) / gcd(unit, chunk);
      const lengths = [2 * length, Math.floor(fitting / unit) * unit, Math.ceil(chunk / unit) * unit, period, whole];
      return lengths
        .map((longer) => Math.min(longer, whole))
        .filter((longer) => longer > length && longer <= fitting)
        .map((longer) => block.with(axis, longer));
    });
    const gain = (option: Shape): number =>
      Math.log(readsWith(hop, block) / readsWith(hop, option)) / Math.log(elementCount(option) / elementCount(block));
    const [best] = options.filter((option) => gain(option) > 0).sort((a, b) => gain(b) - gain(a));
    if (!best) break;
    block = best;
  }
  const roomy = Math.min(mostElements, usualElements, MAX_UNITS_IN_SMALL_BLOCK * elementCount(to));
  for (let axis = block.length - 1; axis >= 0; axis--) {
    block[axis] = Math.min(hull.shape[axis]!, block[axis]! * Math.max(1, Math.floor(roomy / elementCount(block))));
  }
  return block;
}

/** `from`, lengthened by whole multiples towards `towards` as far as `mostElements` allows. */
function grownTowards(from: Shape, towards: Shape, mostElements: number): number[] {
  const grown = [...from];
  for (let growing = true; growing;) {
    growing = false;
    for (const [axis, length] of grown.entries()) {
      const fitting = Math.floor(mostElements / (elementCount(grown) / length) / from[axis]!) * from[axis]!;
      const longer = Math.min(2 * length, towards[axis]!, fitting);
      if (longer > length) [grown[axis], growing] = [longer, true];
    }
  }
  return grown;
}

/** Lists of chunk shapes to pass through, the empty one first. */
function* routes(source: Shape, target: Shape, mostElements: number): Iterable<number[][]> {
  yield [];
  for (let readShare = 1; readShare <= 2 ** 12; readShare *= 2) {
    const read = grownTowards(source, target, mostElements / readShare);
    for (let writeShare = 1; writeShare <= 2 ** 12; writeShare *= 2) {
      const written = grownTowards(target, source, mostElements / writeShare);
      yield [read.map((length, axis) => Math.min(length, written[axis]!))];
    }
  }
  for (let stages = 2; stages <= MAX_STAGES; stages++) {
    yield Array.from({ length: stages - 1 }, (_, step) =>
      source.map((length, axis) => Math.floor(length * (target[axis]! / length) ** ((step + 1) / stages))),
    );
  }
}

/** How many chunks to have under way, and what that leaves for blocks. */
function shareMemory(problem: CopyProblem): { chunksInFlight: number; reservedBytes: number; blockBytes: number } {
  const { name, maxBytes, elementBytes, targetChunks, targetUnits, sourceChunkBytes } = problem;
  const [unitBytes, targetChunkBytes] = [
    elementCount(targetUnits) * elementBytes,
    elementCount(targetChunks) * elementBytes,
  ];
  const eachBytes = COPIES_PER_CHUNK * Math.max(sourceChunkBytes, targetChunkBytes);
  const shardBytes = unitBytes > targetChunkBytes ? unitBytes : 0;
  const leastBytes = Math.max(unitBytes + shardBytes + eachBytes - OVERDRAFT_BYTES, unitBytes, sourceChunkBytes);
  if (leastBytes > maxBytes) {
    const [which, bytes] = unitBytes >= sourceChunkBytes ? ["output", unitBytes] : ["source", sourceChunkBytes];
    throw new InputError(
      `A ${which === "output" && shardBytes ? "shard" : "chunk"} of "${name}" in the ${which} holds ` +
        `${formatBytes(bytes)}, which needs ${formatBytes(leastBytes)} of memory, and the limit is ` +
        `${formatBytes(maxBytes)}. Raise --max-mem${which === "output" ? ", or choose smaller chunks" : ""}.`,
    );
  }
  const wanted = problem.remote ? REMOTE_CHUNKS_IN_FLIGHT : 2 * problem.threads + 2;
  const chunksInFlight = Math.max(1, Math.min(wanted, Math.floor((SHARE_FOR_CHUNKS * maxBytes) / eachBytes)));
  const reservedBytes = Math.min(chunksInFlight * eachBytes + shardBytes, maxBytes - unitBytes);
  return { chunksInFlight, reservedBytes, blockBytes: Math.min(MAX_BLOCK_BYTES, maxBytes - reservedBytes) };
}

/** The cheapest stages that copy a region within the memory limit. */
export function planCopy(problem: CopyProblem): Stage[] {
  const { shape, region, sourceChunks, targetUnits, elementBytes } = problem;
  const { chunksInFlight, reservedBytes, blockBytes } = shareMemory(problem);
  if (elementCount(region.shape) === 0) return [];
  const mostElements = Math.floor(blockBytes / elementBytes);
  const sharded = elementCount(targetUnits) > elementCount(problem.targetChunks);

  const stagesThrough = (route: Shape[]): { stages: Stage[]; cost: number } => {
    let cost = 0;
    const stages = [...route, targetUnits].map((to, step): Stage => {
      const [from, origin] = step === 0 ? [sourceChunks, problem.sourceOrigin] : [route[step - 1]!, to.map(() => 0)];
      const hop = { from, origin, to, hull: hullOf(region, to, shape) };
      const block = chooseBlock(hop, mostElements, USUAL_BLOCK_BYTES / elementBytes);
      const [reads, writes] = [readsWith(hop, block), elementCount(cellsAround(region, to).shape)];
      const [bytesRead, bytesWritten] = [
        reads * elementCount(from) * elementBytes,
        writes * elementCount(to) * elementBytes,
      ];
      cost += bytesRead * (step === 0 ? DECODING_COST : 1) + bytesWritten + (reads + 2 * writes) * CHUNK_COST_BYTES;
      const laneElements = elementCount(block) + (sharded ? elementCount(targetUnits) : 0);
      const blocks = elementCount(block.map((length, axis) => Math.ceil(hop.hull.shape[axis]! / length)));
      const lanes = Math.max(1, Math.min(chunksInFlight, blocks, Math.floor(mostElements / laneElements)));
      const memoryBytes = reservedBytes + lanes * elementCount(block) * elementBytes;
      return { chunks: [...to], block, lanes, chunksInFlight, memoryBytes, bytesRead, bytesWritten };
    });
    return { stages, cost };
  };

  const within = (chunks: Shape): number[] => chunks.map((length, axis) => Math.min(length, region.shape[axis]!));
  const largest = Math.max(
    elementCount(sourceChunks),
    elementCount(problem.targetChunks),
    USUAL_BLOCK_BYTES / elementBytes,
  );
  const tried = new Set<string>();
  let best: ReturnType<typeof stagesThrough> | undefined;
  for (const route of routes(within(sourceChunks), within(targetUnits), mostElements)) {
    if (route.some((chunks) => elementCount(chunks) > Math.min(largest, mostElements)) || tried.has(route.join(" ")))
      continue;
    tried.add(route.join(" "));
    const plan = stagesThrough(route);
    if (!best || plan.cost < best.cost) best = plan;
    if (route.length === 0 && plan.stages[0]!.bytesRead <= 1.5 * elementCount(region.shape) * elementBytes) break;
  }
  return best!.stages;
}
