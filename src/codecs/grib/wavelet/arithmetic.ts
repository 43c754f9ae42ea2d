// Table C.2 of ITU-T T.800: for each state, the chance of the less probable symbol, and the state after each symbol.
// prettier-ignore
const CHANCES = Uint16Array.of(
  0x5601, 0x3401, 0x1801, 0x0ac1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401, 0x1c01, 0x1601, 0x5601, 0x5401,
  0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201, 0x1c01, 0x1801, 0x1601, 0x1401, 0x1201, 0x1101, 0x0ac1, 0x09c1,
  0x08a1, 0x0521, 0x0441, 0x02a1, 0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
);
const JUMPS: Record<number, number> = { 5: 38, 13: 29, 45: 45, 46: 46 };
const AFTER_LIKELY = Uint8Array.from(CHANCES, (_, state) => JUMPS[state] ?? state + 1);
// prettier-ignore
const AFTER_UNLIKELY = Uint8Array.of(
  1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19, 20, 21,
  22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 46,
);

export const [RUN_CONTEXT, UNIFORM_CONTEXT] = [17, 18];

/** The MQ decoder of Annex C. */
export class ArithmeticDecoder {
  readonly #bytes: Uint8Array;
  readonly #states = new Uint8Array(19);
  readonly #likely = new Uint8Array(19);
  #at = 0;
  #code: number;
  #range = 0x8000;
  #bitsLeft = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    [this.#states[0], this.#states[RUN_CONTEXT], this.#states[UNIFORM_CONTEXT]] = [4, 3, 46];
    this.#code = (bytes[0] ?? 0xff) << 16;
    this.#takeByte();
    this.#code <<= 7;
    this.#bitsLeft -= 7;
  }

  bit(context: number): number {
    const state = this.#states[context]!;
    const chance = CHANCES[state]!;
    const likely = this.#likely[context]!;
    this.#range -= chance;
    let isLikely = this.#range < chance;
    if (this.#code >>> 16 < chance) this.#range = chance;
    else {
      this.#code = (this.#code - (chance << 16)) | 0;
      if (this.#range & 0x8000) return likely;
      isLikely = !isLikely;
    }
    this.#states[context] = (isLikely ? AFTER_LIKELY : AFTER_UNLIKELY)[state]!;
    if (!isLikely && (state === 0 || state === 6 || state === 14)) this.#likely[context] = 1 - likely;
    do {
      if (this.#bitsLeft === 0) this.#takeByte();
      this.#range <<= 1;
      this.#code <<= 1;
      this.#bitsLeft--;
    } while (!(this.#range & 0x8000));
    return isLikely ? likely : 1 - likely;
  }

  /** A byte after 0xff holds only seven bits. At the end there are ones without limit. */
  #takeByte(): void {
    const next = this.#bytes[this.#at + 1] ?? 0xff;
    const afterFull = (this.#bytes[this.#at] ?? 0xff) === 0xff;
    const ended = afterFull && next > 0x8f;
    this.#code = (this.#code + (ended ? 0xff00 : next << (afterFull ? 9 : 8))) | 0;
    this.#bitsLeft = afterFull && !ended ? 7 : 8;
    if (!ended) this.#at++;
  }
}
