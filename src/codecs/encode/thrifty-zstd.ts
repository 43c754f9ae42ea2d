// On most byte planes of measured data, zstd's deeper searches take four times as long as its first level and gain a
// hundredth; and on noise of a few bits, any search finds chance matches that cost more than they save. So the three
// ways are tried now and then on each plane, and the next streams of that plane take the one that paid.
import type { Compress, Compressors } from "./compressors.js";

const SAMPLE_BYTES = 16 * 1024;
const MIN_TRIAL_BYTES = 1.5 * SAMPLE_BYTES;
const STREAMS_PER_TRIAL = 16;
/** The share of all planes' compressed size that the deep search must save on one plane. */
const WORTHWHILE_GAIN = 0.01;
/** A stream whose compressed size moves by this factor has changed in kind, and so calls for a new trial. */
const CHANGE_OF_KIND = 1.25;

export type CompressPlane = (stream: Uint8Array, into: Uint8Array, plane: number) => number | Promise<number>;

type Way = (stream: Uint8Array, into: Uint8Array) => ReturnType<Compress>;

interface Verdict {
  way: Way;
  /** Compressed over plain bytes, at the trial. */
  share: number;
  streamsLeft: number;
}

/** Serves the streams of one chunk, in order. */
export function thriftyZstd({ zstd, zstdWithoutSearch }: Compressors, level: number): CompressPlane {
  const quick: Way = (stream, into) => zstd(stream, into, 1);
  const deep: Way = (stream, into) => zstd(stream, into, level);
  const verdicts: Verdict[] = [];

  /** Leaves the stream compressed in `into`. */
  async function trial(stream: Uint8Array, into: Uint8Array, plane: number): Promise<number> {
    const bytesBy = async (way: Way, input: Uint8Array): Promise<number> => (await way(input, into)) || input.length;
    const unsearched = zstdWithoutSearch ? await bytesBy(zstdWithoutSearch, stream) : Infinity;
    const searched = await bytesBy(quick, stream);
    const verdict = (verdicts[plane] = {
      way: unsearched < searched ? zstdWithoutSearch! : quick,
      share: Math.min(unsearched, searched) / stream.length,
      streamsLeft: STREAMS_PER_TRIAL - 1,
    });
    const worthwhileShare = WORTHWHILE_GAIN * verdicts.reduce((sum, { share }) => sum + share, 0);
    if (verdict.share === 1) return 0;
    if (verdict.way !== quick) return verdict.way(stream, into);
    if (verdict.share < worthwhileShare) return searched;
    const sample = stream.subarray((stream.length - SAMPLE_BYTES) >> 1).subarray(0, SAMPLE_BYTES);
    const gain = (await bytesBy(quick, sample)) - (await bytesBy(deep, sample));
    if (gain > worthwhileShare * SAMPLE_BYTES) verdict.way = deep;
    const written = await verdict.way(stream, into);
    verdict.share = (written || stream.length) / stream.length;
    return written;
  }

  return async (stream, into, plane) => {
    if (stream.length < MIN_TRIAL_BYTES) return deep(stream, into);
    const verdict = verdicts[plane];
    if (!verdict || verdict.streamsLeft-- === 0) return trial(stream, into, plane);
    const written = await verdict.way(stream, into);
    const change = (written || stream.length) / stream.length / verdict.share;
    if (verdict.way !== deep && Math.max(change, 1 / change) > CHANGE_OF_KIND) verdict.streamsLeft = 0;
    return written;
  };
}
