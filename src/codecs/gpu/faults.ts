/** What a kernel can find wrong. One fault leads to others, so each comes after those that it may cause. */
const FAULTS = {
  BAD_CHECKSUM: "the checksum of its decoded bytes does not match",
  BAD_XXH64: "the checksum of a Zstandard frame does not match",
  WRONG_LENGTH: "it does not decompress to the length that its shape and its headers give",
  BAD_DISTANCE: "it copies from before the start of its data",
  BAD_CODE: "its compressed data holds an impossible code",
  TRUNCATED: "its compressed data ends too early",
  BAD_TABLE: "it describes an impossible code table",
  BAD_HEADER: "it lacks the header of its compressor",
  BAD_STORED_CHECKSUM: "the checksum of its stored bytes does not match",
};

export type Fault = keyof typeof FAULTS;

/** The number that kernels report for each fault. 0 is none. */
export const FAULT_CODES = Object.fromEntries(Object.keys(FAULTS).map((name, index) => [name, index + 1])) as Record<
  Fault,
  number
>;

export function describeFault(code: number): string {
  return Object.values(FAULTS)[code - 1]!;
}
