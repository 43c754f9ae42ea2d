import { ArithmeticDecoder, RUN_CONTEXT, UNIFORM_CONTEXT } from "./arithmetic.js";

/** A rectangle of one sub-band's coefficients, and what the packets have said of it. */
export interface CodeBlock {
  /** Bit 0 is set for a high pass along the rows, and bit 1 for one along the columns. */
  readonly band: number;
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  planes: number;
  passes: number;
  lengthBits: number;
  readonly pieces: Uint8Array[];
}

// Each coefficient's flags say which of its neighbours are significant, and then what it is itself.
const [WEST, EAST, NORTH, SOUTH, NORTH_WEST, NORTH_EAST, SOUTH_WEST, SOUTH_EAST] = [1, 2, 4, 8, 16, 32, 64, 128];
const [NEIGHBOURS, SIGNIFICANT, VISITED, REFINED] = [255, 256, 512, 1024];
const [FIRST_SIGN_CONTEXT, FIRST_REFINING_CONTEXT] = [9, 14];

const countBits = (bits: number): number => (bits === 0 ? 0 : (bits & 1) + countBits(bits >> 1));

/** Table D.1 of ITU-T T.800. */
function significanceContext(band: number, neighbours: number): number {
  const [sides, ends, corners] = [countBits(neighbours & 3), countBits(neighbours & 12), countBits(neighbours >> 4)];
  if (band === 3) return corners >= 3 ? 8 : 3 * corners + Math.min(sides + ends, corners === 2 ? 1 : 2);
  const [along, across] = band === 1 ? [ends, sides] : [sides, ends];
  if (along === 2) return 8;
  if (along === 1) return across > 0 ? 7 : corners > 0 ? 6 : 5;
  return across > 0 ? 2 + across : Math.min(corners, 2);
}

const CONTEXTS = [0, 1, 2, 3].map((band) =>
  new Uint8Array(256).map((_, neighbours) => significanceContext(band, neighbours)),
);

/**
 * Annex D: decodes the bit planes, in stripes of four rows. The result has a border of one, and holds twice each
 * coefficient, so that one whose last planes were left out can lie in the middle of its interval.
 */
export function decodeBlock({ band, width, height, planes, passes, pieces }: CodeBlock): Int32Array {
  const bytes = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((offset, piece) => (bytes.set(piece, offset), offset + piece.length), 0);
  const [decoder, contexts, stride] = [new ArithmeticDecoder(bytes), CONTEXTS[band]!, width + 2];
  const [values, flags] = [new Int32Array(stride * (height + 2)), new Uint16Array(stride * (height + 2))];

  const signAround = (at: number, step: number): number =>
    Math.sign(Math.sign(values[at - step]!) + Math.sign(values[at + step]!));
  const makeSignificant = (at: number, plane: number): void => {
    const pattern = 3 * signAround(at, 1) + signAround(at, stride);
    const isNegative = decoder.bit(FIRST_SIGN_CONTEXT + Math.abs(pattern)) !== Number(pattern < 0);
    values[at] = (isNegative ? -3 : 3) << plane;
    flags[at]! |= SIGNIFICANT;
    flags[at + 1]! |= WEST;
    flags[at - 1]! |= EAST;
    flags[at + stride]! |= NORTH;
    flags[at - stride]! |= SOUTH;
    flags[at + stride + 1]! |= NORTH_WEST;
    flags[at + stride - 1]! |= NORTH_EAST;
    flags[at - stride + 1]! |= SOUTH_WEST;
    flags[at - stride - 1]! |= SOUTH_EAST;
  };

  type Pass = (at: number, end: number, plane: number) => void;
  const propagate: Pass = (at, end, plane) => {
    for (; at < end; at += stride) {
      if (flags[at]! & SIGNIFICANT || !(flags[at]! & NEIGHBOURS)) continue;
      if (decoder.bit(contexts[flags[at]! & NEIGHBOURS]!)) makeSignificant(at, plane);
      flags[at]! |= VISITED;
    }
  };
  const refine: Pass = (at, end, plane) => {
    for (; at < end; at += stride) {
      if ((flags[at]! & (SIGNIFICANT | VISITED)) !== SIGNIFICANT) continue;
      const bit = decoder.bit(FIRST_REFINING_CONTEXT + (flags[at]! & REFINED ? 2 : flags[at]! & NEIGHBOURS ? 1 : 0));
      values[at]! += (bit === Number(values[at]! > 0) ? 1 : -1) << plane;
      flags[at]! |= REFINED;
    }
  };
  const cleanUp: Pass = (at, end, plane) => {
    if (
      end - at === 4 * stride &&
      !(flags[at]! | flags[at + stride]! | flags[at + 2 * stride]! | flags[at + 3 * stride]!)
    ) {
      if (!decoder.bit(RUN_CONTEXT)) return;
      at += stride * (2 * decoder.bit(UNIFORM_CONTEXT) + decoder.bit(UNIFORM_CONTEXT));
      makeSignificant(at, plane);
      at += stride;
    }
    for (; at < end; at += stride) {
      if (flags[at]! & (SIGNIFICANT | VISITED)) flags[at]! &= ~VISITED;
      else if (decoder.bit(contexts[flags[at]! & NEIGHBOURS]!)) makeSignificant(at, plane);
    }
  };

  // The first plane has only the last of the three passes.
  for (let count = 2; count < passes + 2; count++) {
    const [pass, plane] = [[propagate, refine, cleanUp][count % 3]!, planes - 1 - Math.floor(count / 3)];
    for (let row = 0; row < height; row += 4) {
      const [start, length] = [(row + 1) * stride + 1, Math.min(4, height - row) * stride];
      for (let at = start; at < start + width; at++) pass(at, at + length, plane);
    }
  }
  return values;
}
